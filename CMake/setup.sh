# Sourced by the scripts that set the project up on Debian 12. It defines $root and the functions below.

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

# Installs what the Python package's build and tests need, in build/venv, and has the next build make the package.
install_python() {
  install_missing python3-dev python3-venv time
  local python=$root/build/venv/bin/python
  if ! "$python" -m pip show --quiet matplotlib >/dev/null 2>&1; then
    /usr/bin/python3 -m venv "$root/build/venv"
    "$python" -m pip install --quiet --no-compile nanobind numpy pytest 'dask[array,distributed]' xarray SimpleITK itk-core \
      netCDF4 nibabel pydicom rasterio matplotlib
  fi
  python_options=(-DMSTREE_BUILD_PYTHON=ON "-DPython_EXECUTABLE=$python")
}
python_options=()

install_build_tools() {
  install_missing build-essential cmake ninja-build libinsighttoolkit5-dev libfftw3-dev libhwy-dev libgdal-dev libnetcdf-dev \
    libcairo2-dev fonts-dejavu-core libcli11-dev nlohmann-json3-dev libgtest-dev
}

# Builds the named targets, or all, in build/. MSTREE_CMAKE_OPTIONS is passed on to CMake.
build() {
  install_build_tools
  mkdir -p "$root/build"
  # Debian's ITK prints pages of harmless remarks about GDCM, so the log is shown only on failure.
  # shellcheck disable=SC2086
  CMAKE_GENERATOR=Ninja cmake -S "$root" -B "$root/build" "${python_options[@]}" ${MSTREE_CMAKE_OPTIONS:-} \
    >"$root/build/configure.log" 2>&1 || { cat "$root/build/configure.log" >&2; return 1; }
  cmake --build "$root/build" --parallel "$(nproc)" --target "${@:-all}"
}
