#!/usr/bin/env bash
# Installs the real MCP servers that the ignored `inspect` tests read, and prints what to add to PATH:
#
#   PATH="$(scripts/install-test-servers.sh target/test-servers):$PATH" cargo test -- --include-ignored
set -euo pipefail

readonly TIME_VERSION=2026.10.10
readonly EVERYTHING_VERSION=2026.8.31

if [ $# -ne 1 ]; then
  echo "usage: $0 FOLDER" >&2
  exit 2
fi
mkdir -p "$1/bin"
folder=$(cd "$1" && pwd)
stamp="$folder/installed-$TIME_VERSION-$EVERYTHING_VERSION"

if [ ! -e "$stamp" ]; then
  rm -f "$folder"/installed-*
  python3 -m venv "$folder/python"
  "$folder/python/bin/pip" install --quiet --disable-pip-version-check "mcp-server-time==$TIME_VERSION"
  npm install --silent --ignore-scripts --no-audit --no-fund --prefix "$folder/node" \
    "@modelcontextprotocol/server-everything@$EVERYTHING_VERSION"
  # Only the servers go on PATH, and not the environment's own python and pip.
  ln -sf "$folder/python/bin/mcp-server-time" "$folder/node/node_modules/.bin/mcp-server-everything" "$folder/bin/"
  touch "$stamp"
fi >&2

echo "$folder/bin"
