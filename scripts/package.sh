#!/usr/bin/env bash
# Builds the wheel for one Rust target, and the archive that action.yml downloads. Needs maturin.
set -euo pipefail

usage="usage: scripts/package.sh TARGET FOLDER"
target="${1:?$usage}"
mkdir -p "${2:?$usage}"
folder="$(cd "$2" && pwd)"
cd "$(dirname "$0")/.."

options=(--release --locked --bindings bin --target "$target" --out "$folder")
if [[ "$target" == *-musl ]]; then
  # A static binary also runs under glibc, and pip takes it there only with both tags.
  options+=(--compatibility manylinux2014 musllinux_1_1)
fi
maturin build "${options[@]}"

cd "target/$target/release"
if [[ "$target" == *-windows-* ]]; then
  7z a "$folder/toolvet-$target.zip" toolvet.exe
else
  tar -czf "$folder/toolvet-$target.tar.gz" toolvet
fi
