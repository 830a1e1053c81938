#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# Checks format, style and include order. Run ./dmimo test first, which installs what they need.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
# shellcheck source=utils/packages.sh
source utils/packages.sh
require_packages "${LINT_PACKAGES[@]}"

files() {
    find model helper examples test utils hw-bridge -type f -name "$1" -print0
}

echo "clang-format"
{ files '*.cc' && files '*.h'; } | xargs -0 clang-format --dry-run --Werror
echo "shellcheck"
files '*.sh' | xargs -0 shellcheck -x dmimo .ci/run
echo "flake8"
files '*.py' | xargs -0 flake8
echo "mypy"
mypy --strict --ignore-missing-imports --no-site-packages --cache-dir .build/mypy utils/*.py \
    utils/montecarlo
echo "include order"
python3 -B utils/check_includes.py .
echo "clang-tidy"
# Most of a file's time goes to ns-3's headers, so files are checked in batches.
rm -rf .build/lint
cmake -S . -B .build/lint -G Ninja -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=24 \
    -DCMAKE_DISABLE_PRECOMPILE_HEADERS=ON >/dev/null
sed -n 's/^ *"file": "\(.*\)",\?$/\1/p' .build/lint/compile_commands.json |
    xargs -d '\n' -n 1 -P "$(nproc)" clang-tidy --quiet -p .build/lint --extra-arg=-fno-caret-diagnostics \
        --extra-arg=-Wno-ignored-optimization-argument
