#!/usr/bin/env bash
# Fuzzes one parser with its checker, guided by coverage. It needs `cargo install cargo-fuzz` and a C++ compiler.
# Usage: fuzz/run.sh rel|galileo|open-psa [SECONDS]
set -euo pipefail
cd "$(dirname "$0")/.."

format=${1:?name a format: rel, galileo or open-psa}
case $format in
  rel) seeds=(examples/*.rel stdlib/*.rel src/load/seeds/*.rel) ;;
  galileo) seeds=(examples/galileo/*.dft src/load/seeds/*.dft) ;;
  *) seeds=(examples/open-psa/*.xml src/load/seeds/*.xml) ;;
esac
mkdir -p "fuzz/corpus/$format"
cp "${seeds[@]}" "fuzz/corpus/$format"

cargo fuzz run --sanitizer none --debug-assertions --codegen-units 16 --strip-dead-code true "$format" -- \
  -dict=fuzz/words.dict -max_len=4096 -timeout=10 -rss_limit_mb=1024 -max_total_time="${2:-600}"
