# shellcheck shell=bash
# Shared by the scripts in this folder, which run from the project's root.

jobs=${OPTCOL_JOBS:-$(getconf _NPROCESSORS_ONLN)}

# Packages are installed uncompiled, and without this each new process would compile pandas again.
unset PYTHONDONTWRITEBYTECODE

# For builds that check the code and are not timed. Most compile time goes into the standard headers,
# so each folder becomes one translation unit.
# shellcheck disable=SC2034
checking_build=(-Dtests=enabled -Dwerror=true -Dunity=on -Dunity_size=100 -Doptimization=1 -Ddebug=false)

# configure FOLDER OPTION...: sets up a Meson build folder, unless that is done.
configure() {
  [[ -e $1/build.ninja ]] && return
  local log
  log=$(meson setup "$@" 2>&1) || { echo "$log" >&2 && return 1; }
}

# sanitized FOLDER SANITIZERS [FLAG [OPTION...]]: sets up a clang build in which every finding is fatal.
sanitized() {
  tools/setup build test sanitize || return
  CXX="$(command -v ccache) clang++" configure "$1" "${checking_build[@]}" -Db_sanitize="$2" -Db_lundef=false \
    -Dcpp_args="-fno-sanitize-recover=all -gline-tables-only -D_GLIBCXX_ASSERTIONS ${3:-}" "${@:4}"
}

# The tests and the fuzzers share one build, since it is slow to make.
address_build() { sanitized build/sanitize address,undefined -fsanitize=fuzzer-no-link -Dfuzzers=true; }

# enable_python FOLDER: adds the Python package to a build, and lets build/venv import it from there.
enable_python() {
  grep -q '^build python:' "$1/build.ninja" || meson configure "$1" -Dpython="$PWD/build/venv/bin/python" >&2 || return
  local packages=(build/venv/lib/python*/site-packages)
  echo "$PWD/$1/libformat/python" >"${packages[0]}/optcol.pth"
}

# compile FOLDER TARGET...: silent when there is nothing to do.
compile() {
  [[ $(ninja -C "$1" -n "${@:2}" 2>&1) == *"no work to do"* ]] || ninja -j "$jobs" -C "$1" "${@:2}" >&2
}

# run_suites FOLDER [SUITE...] [MESON_TEST_OPTION...]: builds and runs C++ test programs.
run_suites() {
  MESON_TESTTHREADS=$jobs meson test -C "$1" --print-errorlogs "${@:2}"
}

# The machine that tools/test-cross emulates.
other_machine() { if [[ $(uname -m) == aarch64 ]]; then echo x86_64; else echo aarch64; fi; }
