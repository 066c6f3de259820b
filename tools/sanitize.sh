#!/bin/sh
# Builds with GCC's address and undefined-behaviour sanitizers and with the
# bounds checks of Eigen and the standard library, and runs the tests whose
# names match the argument. The first fault stops the run.
set -eu
SANITIZE=1 sh tools/build.sh build/sanitize --no-test-load

# R is not built with the sanitizer, so its runtime must be loaded first, and
# the C++ library with it for exceptions to work. R frees nothing at exit.
runtime="$(g++ -print-file-name=libasan.so) $(g++ -print-file-name=libstdc++.so)"
LD_PRELOAD=$runtime ASAN_OPTIONS=detect_leaks=0 \
  UBSAN_OPTIONS=print_stacktrace=1 \
  R_LIBS="$PWD/build/sanitize/lib${R_LIBS:+:$R_LIBS}" Rscript tools/test.R "$1"
