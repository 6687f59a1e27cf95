#!/usr/bin/env bash
# Writes to dist/ a wheel that needs only Python. It holds Debian's ITK, GDAL and all that they load, and their licences.
set -euo pipefail
source "$(dirname "$0")/setup.sh"
install_build_tools
install_python
python=$root/build/venv/bin/python
"$python" -m pip install --quiet scikit-build-core auditwheel patchelf wheel
export PATH=$root/build/venv/bin:$PATH
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT

# A compiler cache finds what build/ has made if the compiler has the same name and the folder the same depth.
export CXX=${CXX:-c++}
# The shared Cairo would bring X11, which auditwheel leaves to the system.
echo "Building in $root/build-wheel"
CMAKE_ARGS="-DCAIRO_LIBRARY:STRING=libcairo.a;pixman-1;fontconfig;freetype;png;z ${MSTREE_CMAKE_OPTIONS:-}" \
  "$python" -m pip wheel --quiet --no-deps --no-build-isolation --config-settings "build-dir=$root/build-wheel" --wheel-dir "$stage" "$root"
wheel unpack --dest "$stage" "$stage"/*.whl >/dev/null
rm "$stage"/*.whl
package=$(echo "$stage"/*/mstree)

# What the libraries read as they run. BundledData in Formats.h finds it.
share=$package/share/bundled
mkdir -p "$share"/{proj,fonts,licenses}
cp -r /usr/share/gdal "$share"
cp /usr/share/proj/proj.{db,ini} "$share/proj"
cp /usr/share/fonts/truetype/dejavu/DejaVuSans.ttf "$share/fonts"
echo '<fontconfig><dir prefix="relative">.</dir><cachedir prefix="xdg">fontconfig</cachedir></fontconfig>' >"$share/fonts/fonts.conf"

{
  ldd "$package"/{_core*.so,bin/*,lib/mstree/*} | awk '$2 == "=>" { print $3 }' | sort -u | xargs realpath |
    sed 's|^/usr|*|' | xargs dpkg-query --search | cut -d: -f1
  printf '%s\n' gdal-data proj-data fonts-dejavu-core libcairo2 libcli11-dev nlohmann-json3-dev
} | sort -u | while read -r name; do
  cp "/usr/share/doc/$name/copyright" "$share/licenses/$(dpkg-query --show --showformat='${Package}_${Version}\n' "$name" | head -1)"
done
cp -rL /usr/share/common-licenses "$share/licenses"

wheel pack --dest-dir "$stage" "$(dirname "$package")" >/dev/null
auditwheel repair --wheel-dir "$root/dist" "$stage"/*.whl 2>"$stage/log" || { cat "$stage/log" >&2; exit 1; }
ls -sh "$root"/dist/*.whl
