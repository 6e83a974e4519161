#!/usr/bin/env bash
# Runs tests/fuzz/targets.rs under libFuzzer. Arguments go to the fuzzer, such as -max_total_time=600.
# Inputs and crashes are kept in target/fuzz. Needs a C++ compiler.
#
# These are the coverage flags of cargo-fuzz, given to this crate alone: the grammars are not ours to
# fuzz, and the built dependencies are used as they are.
set -euo pipefail
cd "$(dirname "$0")/.."
root=$PWD

mkdir -p target/fuzz/corpus
cd target/fuzz
cp "$root/Cargo.lock" .
ln -sfn "$root/rules" rules
{
  sed -e 's|^name = "toolvet"|name = "toolvet-fuzz"|' -e "s|^build = .*|build = \"$root/src/build.rs\"|" \
    -e '/^readme = /d' "$root/Cargo.toml"
  printf '\n[dependencies.libfuzzer-sys]\nversion = "0.4"\n\n[workspace]\n'
  printf '\n[[bin]]\nname = "toolvet-fuzz"\npath = "%s/tests/fuzz/targets.rs"\n' "$root"
} >Cargo.toml

cargo rustc --target-dir "$root/target" --bin toolvet-fuzz -- -Cpasses=sancov-module \
  -Cllvm-args=-sanitizer-coverage-level=4 -Cllvm-args=-sanitizer-coverage-inline-8bit-counters \
  -Cllvm-args=-sanitizer-coverage-pc-table -Cllvm-args=-sanitizer-coverage-trace-compares
exec "$root/target/debug/toolvet-fuzz" corpus -max_len=4096 -timeout=10 "$@"
