#!/usr/bin/env bash
# The slow checks, each in a build of its own. None is part of CI.
#   address        every test under the address and undefined-behaviour sanitizers, and the line coverage of Modules
#   thread         the tests of the threaded paths under the thread sanitizer
#   fuzz SECONDS   libFuzzer on the parsers, from the files in Testing/Saved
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
    echo leak:libITKNrrdIO >"$folder/leaks" # ITK's reader leaks its message about a damaged file.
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
    export ITK_GLOBAL_DEFAULT_THREADER=Platform TSAN_OPTIONS=halt_on_error=1
    printf '%s\n' "${programs[@]}" | xargs -P "$(nproc)" -I {} env "$folder/Testing/bin/{}" --gtest_brief=1 \
      --gtest_filter='*Thread*:*Filter*:*Streaming*:*Piecewise*:*Fusion*:*Point*:*Sar*:*Texture*'
    ;;
  fuzz)
    install_missing clang libclang-rt-dev
    build mstree
    mkdir -p "$folder/corpus"
    cd "$folder"
    flags=(-std=c++17 -O1 -g1 -w -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all -DMSTREE_HAS_GDAL=1)
    includes=$(ninja -C "$root/build" -t commands FuzzParsers | grep -E 'FuzzParsers.cxx.o.d|IO.dir/Unity' | grep -oE -- '(-I|-isystem )[^ ]+')
    libraries=$(ninja -C "$root/build" -t commands mstree | tail -1 | grep -oE -- ' (-l[^ ]+|/[^ ]+\.so[^ ]*)')
    # shellcheck disable=SC2086
    printf '%s\n' "$root"/Testing/IO/FuzzParsers.cxx "$root"/Modules/Realization/src/Prior.cxx \
      "$root"/Modules/{Texture/{src/Texture,commands/Texture{,Weights}File},SAR/{src/SarModel,commands/SarFile}}.cxx \
      "$root"/Modules/Stack/{src/StackModel,commands/StackFile}.cxx \
      "$root"/Modules/IO/src/{FloImageIO,ModelJson,NumberReader,PriorFile,TableInput,Text}.cxx |
      xargs -P "$(nproc)" -n 1 clang++ "${flags[@]}" -include "$root/.ci/ClangWithDebianItk.h" $includes -c
    # The libraries hold the same code again, without the fuzzer's probes. The linker keeps the first.
    # shellcheck disable=SC2086
    clang++ "${flags[@]}" ./*.o -Wl,--allow-multiple-definition,--start-group "$root"/build/Modules/*/libmstree_*.a \
      -Wl,--end-group $libraries -o fuzz
    ./fuzz -max_total_time="${2:-300}" -max_len=20000 -timeout=10 -rss_limit_mb=1024 corpus "$root/Testing/Saved"
    ;;
  *)
    echo "Give address, thread or fuzz." >&2
    exit 2
    ;;
esac
