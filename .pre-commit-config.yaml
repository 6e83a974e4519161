repos:
  - repo: local
    hooks:
      - id: toolvet
        name: toolvet
        entry: cargo run --quiet -- scan --config .github/toolvet.toml
        language: system
        require_serial: true
        verbose: true
