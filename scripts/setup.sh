# shellcheck shell=bash disable=SC2034
# What the scripts share: the Debian packages that each job needs, and how to install them and build.
# Nothing here reads stdin or writes stdout: those belong to the program that the script goes on to run.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)

compiler_packages=(antlr4 ccache clang-19 cmake g++ libantlr4-runtime-dev libboost-math-dev libcli11-dev libfmt-dev
  liblld-19-dev libzstd-dev lld-19 llvm-19-dev musl-dev ninja-build zlib1g-dev)
test_packages=(chromium dpkg-dev elpa-eglot emacs-nox file graphviz gtkwave libclang-rt-19-dev libgtest-dev
  libsystemc-dev lintian llvm-19-tools man-db neovim nodejs openmpi-bin python3 python3-psutil spin time vim)
lint_packages=(clang-format-19 clang-tidy-19 flake8 git mypy shellcheck)
bench_packages=(libsystemc-dev python3 spin time)

say() {
  echo "${0##*/}: $*" >&2
}

as_root() {
  if ((EUID == 0)); then
    "$@"
  elif command -v sudo >/dev/null; then
    sudo "$@"
  else
    say "sudo is missing; run this as root and try again: $*"
    return 1
  fi
}

# install_packages PACKAGE... installs those that are missing.
install_packages() {
  if ! command -v dpkg-query >/dev/null; then
    say "this is not Debian, so nothing is installed; docs/install.md lists what the build needs"
    return
  fi
  local installed package missing=()
  installed=$(dpkg-query --show --showformat '[${Package} ${db:Status-Status}]' "$@" 2>/dev/null || true)
  for package in "$@"; do
    [[ $installed == *"[$package installed]"* ]] || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0

  say "installing ${missing[*]}"
  local apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=600)
  as_root "${apt[@]}" update </dev/null >&2 || say "going on with the package lists at hand"
  as_root "${apt[@]}" install --yes --no-install-recommends "${missing[@]}" </dev/null >&2
}

build_folder() {
  if [[ $1 == default ]]; then echo "$root/build"; else echo "$root/build-$1"; fi
}

# configure PRESET [CMAKE OPTION...]
configure() {
  local preset=$1 folder fresh=() log
  shift
  folder=$(build_folder "$preset")
  # CMake refuses a cache that was made before the checkout moved.
  is_configured "$folder" || fresh=(--fresh)
  if ! log=$(cmake -S "$root" --preset "$preset" "${fresh[@]}" "$@" </dev/null 2>&1); then
    echo "$log" >&2
    return 1
  fi
}

is_configured() {
  [[ -f $1/build.ninja ]] && grep -qxF "CMAKE_HOME_DIRECTORY:INTERNAL=$root" "$1/CMakeCache.txt"
}

# Builds the compiler and nothing else, in silence if it is up to date. Several callers at once take turns.
build_compiler() {
  install_packages "${compiler_packages[@]}"
  mkdir -p "$root/build"
  {
    flock 9
    if ! is_configured "$root/build"; then
      say "building the compiler; the first time takes some minutes"
      configure default -DBUILD_TESTING=OFF
    fi
    if [[ -x $root/build/bin/aptc ]]; then
      ninja -C "$root/build" aptc </dev/null | sed -u -E '/^ninja: (Entering|no work)|Re-checking globbed/d' >&2
    else
      ninja -C "$root/build" aptc </dev/null >&2
    fi
  } 9>"$root/build/.lock"
}
