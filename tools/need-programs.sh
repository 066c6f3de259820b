#!/bin/sh
# Installs the programs that are missing, or says which to install.
# Usage: need-programs.sh [--optional] PROGRAM[:DEBIAN_PACKAGE]...
set -eu
status=1
if [ "$1" = --optional ]; then
  status=0
  shift
fi
missing=
for need in "$@"; do
  command -v "${need%%:*}" > /dev/null || missing="$missing ${need##*:}"
done
[ -n "$missing" ] || exit 0

# shellcheck disable=SC2086
if ! { sh tools/apt.sh update && sh tools/apt.sh install $missing; }; then
  echo "Not installed:$missing. Use your system's package manager, or on" \
    "Debian and Ubuntu run make again with SUDO=sudo." >&2
  exit "$status"
fi
