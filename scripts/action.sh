#!/usr/bin/env bash
# The steps of action.yml: `find`, `build` and `run`. Every input arrives in the environment.
# It keeps to what the bash 3.2 of macOS knows.
set -euo pipefail

fail() {
  echo "::error title=toolvet::$1"
  exit 2
}

output() {
  [[ $2 != *[$'\r\n']* ]] || fail "The $1 must be one line."
  echo "$1=$2" >>"$GITHUB_OUTPUT"
}

sha256() {
  if command -v sha256sum >/dev/null; then sha256sum; else shasum -a 256; fi | cut -d ' ' -f 1
}

release_asset() {
  case "$RUNNER_OS-$RUNNER_ARCH" in
    Linux-X64) echo toolvet-x86_64-unknown-linux-musl.tar.gz ;;
    Linux-ARM64) echo toolvet-aarch64-unknown-linux-musl.tar.gz ;;
    macOS-X64) echo toolvet-x86_64-apple-darwin.tar.gz ;;
    macOS-ARM64) echo toolvet-aarch64-apple-darwin.tar.gz ;;
    Windows-X64) echo toolvet-x86_64-pc-windows-msvc.zip ;;
    *) return 1 ;;
  esac
}

# The commit that a tag or branch of the Action's repository names. An annotated tag's comes last.
commit_of() {
  GIT_TERMINAL_PROMPT=0 git ls-remote "$GITHUB_SERVER_URL/$ACTION_REPOSITORY" \
    "refs/heads/$1" "refs/tags/$1" "refs/tags/$1^{}" 2>/dev/null | tail -n 1 | cut -f 1
}

# The tag of this very source. A commit between two releases carries the older one's version, and has none.
release_tag() {
  [[ -n ${ACTION_REPOSITORY:-} && -n ${ACTION_REF:-} ]] || return 1
  local tag released
  tag=v$(sed -n 's/^version = "\(.*\)".*/\1/p' Cargo.toml | head -n 1)
  if [[ $ACTION_REF != "$tag" ]]; then
    released=$(commit_of "$tag") && [[ -n $released ]] || return 1
    [[ $ACTION_REF == "$released" || $(commit_of "$ACTION_REF") == "$released" ]] || return 1
  fi
  echo "$tag"
}

download() {
  curl --fail --silent --location --retry 3 --connect-timeout 20 --max-time 300 --output "$2" \
    "$GITHUB_SERVER_URL/$ACTION_REPOSITORY/releases/download/$1/$2"
}

# Checks and unpacks an asset in the current folder. A release that fails the check is never worked around.
unpack() {
  local tag=$1 asset=$2 expected
  download "$tag" SHA256SUMS || fail "Release $tag has no SHA256SUMS, so $asset cannot be checked."
  expected=$(tr -d '*\r' <SHA256SUMS | awk -v asset="$asset" '$2 == asset { print $1 }')
  [[ -n $expected && $(sha256 <"$asset") == "$expected" ]] || fail "$asset does not match SHA256SUMS of release $tag."
  case $asset in
    *.zip) unzip -q -o "$asset" ;;
    *) tar -xzf "$asset" ;;
  esac
}

source_digest() {
  find Cargo.toml Cargo.lock src rules -type f | LC_ALL=C sort | while IFS= read -r file; do
    echo "$file"
    cat "$file"
  done | sha256
}

# Sets the output `binary`, and `cache-key` if that binary has yet to be built.
find_binary() {
  if [[ -n ${INPUT_BINARY:-} ]]; then
    command -v -- "$INPUT_BINARY" >/dev/null || fail "The input 'binary' names no program."
    output binary "$INPUT_BINARY"
    return
  fi
  local folder=$RUNNER_TEMP/toolvet-bin name=toolvet tag asset
  [[ $RUNNER_OS != Windows ]] || name=toolvet.exe
  mkdir -p "$folder"
  cd "$GITHUB_ACTION_PATH"
  if asset=$(release_asset) && tag=$(release_tag) && (cd "$folder" && download "$tag" "$asset"); then
    cd "$folder"
    unpack "$tag" "$asset"
    chmod +x "$name"
  else
    echo "No release binary fits this ref and runner, so toolvet is built from its source."
    output cache-key "toolvet-$RUNNER_OS-$RUNNER_ARCH-${ImageOS:-}-$(source_digest)"
  fi
  output binary "$folder/$name"
}

build() {
  command -v cargo >/dev/null || fail "Building toolvet needs Rust. Install it, use a released version, or set 'binary'."
  # Not in the workspace, where the scanned repository's .cargo/config.toml could name a program to run.
  cd "$GITHUB_ACTION_PATH"
  cargo build --release --locked --target-dir "$RUNNER_TEMP/toolvet-target"
  cp "$RUNNER_TEMP/toolvet-target/release/${TOOLVET##*/}" "$TOOLVET"
}

# option NAME VALUE: adds --NAME=VALUE unless the value is empty.
option() {
  [[ -z $2 ]] || arguments+=("--$1=$2")
}

# switch INPUT VALUE WHEN FLAG: adds FLAG if the value is WHEN. A typo must not quietly turn a check off.
switch() {
  case $2 in
    "$3") arguments+=("$4") ;;
    true | false | "") ;;
    *) fail "The input '$1' must be true or false." ;;
  esac
}

run() {
  local folder path
  folder=$(mktemp -d "$RUNNER_TEMP/toolvet.XXXXXX")
  arguments=(github "--sarif=$folder/toolvet.sarif")
  option config "${INPUT_CONFIG:-}"
  option baseline "${INPUT_BASELINE:-}"
  option fail-on "${INPUT_FAIL_ON:-}"
  option sensitivity "${INPUT_SENSITIVITY:-}"
  option trust "${INPUT_TRUST:-}"
  option repository "${INPUT_REPOSITORY:-}"
  switch locked "${INPUT_LOCKED:-}" true --locked
  switch llm "${INPUT_LLM:-}" true --llm
  switch comments "${INPUT_COMMENTS:-}" false --no-comments
  switch upload-sarif "${INPUT_UPLOAD_SARIF:-}" false --no-upload
  arguments+=(--)
  while read -r path; do
    path=${path%$'\r'}
    [[ -z $path ]] || arguments+=("$path")
  done <<<"${INPUT_PATHS:-}"
  exec "$TOOLVET" "${arguments[@]}"
}

case ${1:-} in
  find) find_binary ;;
  build) build ;;
  run) run ;;
  *) fail "Usage: action.sh find|build|run" ;;
esac
