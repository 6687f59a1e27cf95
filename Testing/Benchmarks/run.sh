#!/usr/bin/env bash
# Installs what is missing, builds mstree, and prints its figures beside its peers'. Arguments name groups of rows.
set -euo pipefail
source "$(dirname "$0")/../../CMake/setup.sh"

install_missing python3-numpy python3-scipy python3-gdal python3-cvxopt python3-opencv python3-skimage \
  python3-pywt python3-sklearn python3-venv libopenblas0-pthread time gmt gdal-bin \
  python3-{pandas,statsmodels,matplotlib,yaml,pil,requests}
install_python >&2
build mstree _core benchmarks >&2
peers=$root/build/peers
if ! "$peers/bin/python" -c 'import SimpleITK, pykrige, gpboost, ants, itk' 2>/dev/null; then
  /usr/bin/python3 -m venv --system-site-packages "$peers"
  "$peers/bin/pip" install --quiet SimpleITK pykrige >&2
  # Without their dependencies, which would replace the NumPy that GDAL and OpenCV are built for.
  "$peers/bin/pip" install --quiet --no-deps gpboost optuna colorlog tqdm antspyx webcolors \
    itk-{core,numerics,io,filtering,registration,elastix} >&2
fi
OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 exec "$peers/bin/python" "$root/Testing/Benchmarks/main.py" "$@"
