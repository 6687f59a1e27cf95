#!/usr/bin/env bash
# The slow checks, each in a build of its own. None is part of CI.
#   address        every test under the address and undefined-behaviour sanitizers, and the line coverage of Modules
#   thread         the tests of the threaded paths under the thread sanitizer
#   fuzz SECONDS [TARGET...]   libFuzzer on our parsers; IO/Fuzz/run.sh lists the targets
set -euo pipefail
source "$(dirname "$0")/../CMake/setup.sh"
folder=$root/build-${1:?address, thread or fuzz}

configure() {
  cmake -S "$root" -B "$folder" -G Ninja -DCMAKE_BUILD_TYPE=None "-DCMAKE_CXX_FLAGS=$1" "${@:2}" >/dev/null 2>&1
}

case $1 in
  address)
    install_python
    # Eigen's expression templates would take most of the time to build and to run, if every check applied to them.
    configure "-O1 -g1 --coverage -fsanitize=address,undefined -fno-sanitize=vptr,null,alignment,pointer-overflow,object-size \
      -fno-sanitize-address-use-after-scope -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS -DEIGEN_NO_DEBUG" "${python_options[@]}"
    cmake --build "$folder"
    # ITK's reader leaks its message about a damaged file, and GDAL the network file systems that we replace.
    # Fontconfig's settings and our plugins last as long as the process.
    printf 'leak:%s\n' libITKNrrdIO libgdal libfontconfig mstree::detail::NewFactory >"$folder/leaks"
    export MSTREE_SANITIZED=1 LSAN_OPTIONS=suppressions=$folder/leaks:print_suppressions=0
    ctest --test-dir "$folder" --parallel "$(nproc)" --output-on-failure --exclude-regex Python
    LD_PRELOAD="$(c++ -print-file-name=libasan.so) $(c++ -print-file-name=libstdc++.so)" ASAN_OPTIONS=detect_leaks=0 \
      ctest --test-dir "$folder" --output-on-failure --tests-regex Python
    /usr/bin/python3 "$root/Testing/line_coverage.py" "$folder"
    ;;
  thread)
    configure "-O1 -g1 -DNDEBUG -fsanitize=thread"
    programs=(TreeTests EstimationTests OpticalFlowTests TextureTests SARTests DynamicsTests)
    cmake --build "$folder" --target "${programs[@]}"
    # The sanitizer cannot see the locks of a thread pool in an ITK that was built without it.
    export ITK_GLOBAL_DEFAULT_THREADER=Platform TSAN_OPTIONS=halt_on_error=1:suppressions=$folder/known
    echo deadlock:libgdal >"$folder/known" # It takes two locks of its own in both orders while it registers its drivers.
    printf '%s\n' "${programs[@]}" | xargs -P "$(nproc)" -I {} env "$folder/Testing/bin/{}" --gtest_brief=1 \
      --gtest_filter='*Thread*:*Filter*:*Streaming*:*Piecewise*:*Fusion*:*Point*:*Sar*:*Texture*'
    ;;
  fuzz)
    exec "$root/Testing/IO/Fuzz/run.sh" "${@:2}"
    ;;
  *)
    echo "Give address, thread or fuzz." >&2
    exit 2
    ;;
esac
