#!/bin/sh
# Installs the package into FOLDER/lib from a copy in FOLDER/mortrend, where
# the object files stay for the next build.
# Usage: build.sh FOLDER [options of R CMD INSTALL]
set -eu
folder=$1
shift
copy=$folder/mortrend
mkdir -p "$copy" "$folder/lib"
for part in DESCRIPTION NAMESPACE R data inst man; do
  rm -rf "${copy:?}/$part"
  if [ -e "$part" ]; then cp -pR "$part" "$copy"; fi
done
find src -type f ! -name '*.o' ! -name '*.so' | tar -cf - -T - |
  tar -xf - -C "$copy"

echo "Building mortrend; the first time takes a few minutes ($folder/log)"
if ! MAKEFLAGS="-j${CORES:-2}" R CMD INSTALL --no-lock -l "$folder/lib" "$@" \
  "$copy" > "$folder/log" 2>&1; then
  grep -v ' -c .* -o ' "$folder/log"
  exit 1
fi
