name: toolvet

on:
  push:
    branches: [main]
  pull_request:
  merge_group:

permissions: {}

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  toolvet:
    name: toolvet
    runs-on: ubuntu-latest
    timeout-minutes: 30
    permissions:
      contents: read
      pull-requests: write # the review and the summary comment
      security-events: write # code scanning
    steps:
      - uses: actions/checkout@de0fac2e4500dabe0009e67214ff5f5447ce83dd # v6.0.2
        with:
          persist-credentials: false
      # This builds the pull request's own code, so it must never run on `pull_request_target`.
      - uses: ./ # zizmor: ignore[self-repository]
        with:
          config: .github/toolvet.toml
