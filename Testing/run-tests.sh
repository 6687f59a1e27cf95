#!/usr/bin/env bash
# Installs what is missing, builds, and runs every test, pytest among them. Arguments go to ctest.
set -euo pipefail
source "$(dirname "$0")/../CMake/setup.sh"

install_python
build
ctest --test-dir "$root/build" --parallel "$(nproc)" --output-on-failure --no-tests=error "$@"
