#!/usr/bin/env bash
# Installs what is missing, builds mstree, and fills gaps cut into a real geoid.
set -euo pipefail
source "$(dirname "$0")/../CMake/setup.sh"

install_missing proj-data python3-gdal python3-numpy
build mstree

out=$root/build/quickstart
mkdir -p "$out"
/usr/bin/python3 "$root/Examples/geoid_gaps.py" cut "$out/gappy.tif"
"$root/build/bin/mstree" fill "$out/gappy.tif" "$out/filled.tif" --stddev "$out/sd.tif" --plot "$out/fill.png"
/usr/bin/python3 "$root/Examples/geoid_gaps.py" score "$out/filled.tif" "$out/sd.tif"
echo "The picture is $out/fill.png"
