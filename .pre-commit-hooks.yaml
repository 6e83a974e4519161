# `verbose` because pre-commit hides the output of a hook that passes, and warnings must be seen.
# `require_serial` because toolvet uses every core itself, and compares tools across files.

- id: toolvet
  name: toolvet
  description: Refuses poisoned MCP tool descriptions and unsafe tool code. Built from source by pre-commit.
  entry: toolvet scan
  language: rust
  require_serial: true
  verbose: true

- id: toolvet-system
  name: toolvet
  description: Refuses poisoned MCP tool descriptions and unsafe tool code. Uses the toolvet on PATH.
  entry: toolvet scan
  language: system
  require_serial: true
  verbose: true

- id: toolvet-wheel
  name: toolvet
  description: Refuses poisoned MCP tool descriptions and unsafe tool code. Installs the prebuilt wheel.
  entry: toolvet scan
  language: python
  require_serial: true
  verbose: true
