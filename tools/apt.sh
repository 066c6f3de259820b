#!/bin/sh
# Debian's packages, for root, or for others who set SUDO=sudo.
# Usage: apt.sh update            fails if apt cannot be used here
#        apt.sh install NAME...
set -eu
command -v apt-get > /dev/null
[ "$(id -u)" = 0 ] || [ -n "${SUDO:-}" ]
apt_get() {
  ${SUDO:-} env DEBIAN_FRONTEND=noninteractive apt-get -qq \
    -o DPkg::Lock::Timeout=300 "$@" > /dev/null
}

if [ "$1" = install ]; then
  shift
  echo "Installing from Debian: $*"
  apt_get install --yes --no-install-recommends "$@"
elif [ -z "$(find build/apt-updated -mmin -60 2> /dev/null)" ]; then
  apt_get update
  mkdir -p build
  touch build/apt-updated
fi
