#!/usr/bin/env bash
# Installs what is missing, builds mstree, and prints its figures beside its peers'. Arguments name groups of rows.
set -euo pipefail
source "$(dirname "$0")/../../CMake/setup.sh"

install_missing python3-numpy python3-scipy python3-gdal python3-cvxopt libopenblas0-pthread time
build mstree >&2
OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 exec /usr/bin/python3 "$root/Testing/Benchmarks/main.py" "$@"
