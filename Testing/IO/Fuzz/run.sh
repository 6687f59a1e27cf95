#!/usr/bin/env bash
# run.sh SECONDS [TARGET...] fuzzes the parsers that we wrote, each target for so much processor time, with libFuzzer under
# the address and undefined-behaviour sanitizers. A run goes on from the inputs in build-fuzz/TARGET/corpus. It stops at
# the first finding, whose input stays in build-fuzz/TARGET; `MSTREE_FUZZ_TARGET=TARGET ../fuzz FILE` there repeats it.
#   dicom    the check of a DICOM file's structure; attributes, frames and series
#   header   .flo, MSTAR's Phoenix, NRRD's time axis, and the check of a transform's text
#   map      a SICD's XML; the clipping and painting of polygons
#   model    the JSON of priors, and of texture, SAR and stack models
#   netcdf   dimensions, attributes and units of time
#   nifti    NIfTI-1 and NIfTI-2, read and written again
#   option   the values of options, and dates in the names of files
#   table    text tables, in every encoding
set -euo pipefail
source "$(dirname "$0")/../../../CMake/setup.sh"
seconds=${1:?Give the seconds for each target.}
targets=("${@:2}")
((${#targets[@]})) || targets=(dicom header map model netcdf nifti option table)

install_missing clang libclang-rt-dev
build mstree
mkdir -p "$root/build-fuzz"
cd "$root/build-fuzz"

# Each line is one unit with the fuzzer's probes. The libraries hold the same code again, and the linker keeps the first.
units() {
  echo "$root"/Testing/IO/Fuzz/{Main,Dicom,Images}.cxx
  echo "$root"/Testing/IO/Fuzz/Maps.cxx
  echo "$root"/Testing/IO/Fuzz/Texts.cxx
  echo "$root"/Modules/IO/src/{BuiltInFormats,FileSteps,FloImageIO,ItkRaster,Limits,Nifti*,Nrrd,Phoenix,Placement,PolarBands}.cxx \
    "$root"/Modules/IO/src/{Polygons,Raster,RasterFile}.cxx
  echo "$root"/Modules/IO/src/{ModelJson,NumberReader,PriorFile,TableInput,Text}.cxx
  echo "$root"/Modules/GDAL/module/{GdalRead,Locator,NetCdfRead,NetCdfVariable,Network,Points,Polygons,Projections,Sicd}.cxx \
    "$root"/Modules/GDAL/module/GdalWrite.cxx
  echo "$root"/Modules/Medical/module/Dicom*.cxx
  echo "$root"/Modules/CommandLine/src/{Filling,MemoryLimit,Reading,Settings,Values}.cxx
  echo "$root"/Modules/OpticalFlow/module/Transforms.cxx
  echo "$root"/Modules/Realization/src/{MarkovField,Prior,PriorFilling}.cxx
  echo "$root"/Modules/SAR/{commands/SarFile,src/SarModel,src/ScaleAutoregression}.cxx
  echo "$root"/Modules/Stack/{commands/StackFile,commands/StackTimes,src/StackModel}.cxx
  echo "$root"/Modules/Texture/{commands/Texture*File,src/Texture}.cxx
}
commands() {
  ninja -C "$root/build" -t commands "$@"
}
{
  echo "flags = -std=c++17 -O1 -g1 -w -fsanitize=fuzzer,address,undefined,float-cast-overflow -fno-sanitize=vptr,function \$
    -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS -DEIGEN_NO_DEBUG '-DMSTREE_SAVED=\"$root/Testing/Saved\"'"
  echo "includes = -include $root/.ci/ClangWithDebianItk.h" \
    "$(commands FuzzTargets | grep Fuzz/Main | grep -oE -- '(-I|-isystem )[^ ]+' | xargs)"
  echo "libraries = -Wl,--allow-multiple-definition,--copy-dt-needed-entries,--start-group" "$root"/build/Modules/*/libmstree_*.a -Wl,--end-group \
    "$(commands mstree | grep -E -- '-o (bin|lib[^ ]*)/mstree' | grep -oE -- ' (-l[^ ]+|/[^ ]+\.so[^ ]*)' | sort -u | xargs)"
  printf 'rule compile\n  command = clang++ $flags $includes $sources -MD -MF $out.d -c -x c++ /dev/null -o $out\n'
  printf '  depfile = $out.d\n  description = $out\nrule link\n  command = clang++ $flags $in $libraries -o $out\n  description = $out\n'
  objects=()
  while read -ra sources; do
    objects+=("$(basename "${sources[0]}" .cxx).o")
    printf 'build %s: compile\n  sources = %s\n' "${objects[-1]}" "${sources[*]/#/-include }"
  done < <(units)
  echo "build fuzz: link ${objects[*]}"
} >build.ninja
ninja -j "$(nproc)"

# The dictionary is the words that the parsers' sources quote.
# shellcheck disable=SC2046
grep -ohE '"[][A-Za-z0-9_#.:=+-]{2,32}"' $(units) | grep -vE '\.h"' | sort -u >dictionary

for target in "${targets[@]}"; do
  mkdir -p "$target/corpus"
  length=$([[ $target =~ map|model ]] && echo 80000 || echo 4000)
  # libFuzzer counts only the time on the clock, so it is told to stop when it has had its share of the processor.
  (cd "$target" && MSTREE_FUZZ_TARGET=$target exec ../fuzz -dict=../dictionary -max_len="$length" -timeout=60 \
    -malloc_limit_mb=256 -entropic_scale_per_exec_time=1 -print_final_stats=1 corpus seeds >log 2>&1) &
  trap 'kill $! 2>/dev/null' EXIT
  while used=$(ps -o cputimes= -p $!) && ((used < seconds)); do sleep 2; done
  kill -USR1 $! 2>/dev/null || true
  wait $! || { tail -n 60 "$target/log"; exit 1; }
  trap - EXIT
  echo "$target: $used s, $(grep -E '^#[0-9]+' "$target/log" | tail -n 1 | grep -oE 'cov: [0-9]+')," \
    "$(awk '/number_of_executed_units/ { print $2 }' "$target/log") inputs, no finding"
done
