# Sourced by the scripts that set the project up on Debian 12. It defines $root, install_missing and build.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

install_missing() {
  local package missing=() as_root=()
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so make sure that you have your system's equivalents of: $*" >&2
    return
  fi
  for package in "$@"; do
    [[ $(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || as_root=(sudo)
  echo "Installing ${missing[*]}"
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "${missing[@]}"
}

# Builds the named targets, or all, in build/. MSTREE_CMAKE_OPTIONS is passed on to CMake.
build() {
  install_missing build-essential cmake ninja-build libinsighttoolkit5-dev libfftw3-dev libhwy-dev libgdal-dev \
    libcli11-dev nlohmann-json3-dev libgtest-dev
  mkdir -p "$root/build"
  # Debian's ITK prints pages of harmless remarks about GDCM, so the log is shown only on failure.
  # shellcheck disable=SC2086
  CMAKE_GENERATOR=Ninja cmake -S "$root" -B "$root/build" ${MSTREE_CMAKE_OPTIONS:-} >"$root/build/configure.log" 2>&1 ||
    { cat "$root/build/configure.log" >&2; return 1; }
  cmake --build "$root/build" --parallel "$(nproc)" --target "${@:-all}"
}
