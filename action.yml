name: toolvet
description: Stop poisoned MCP tool descriptions and unsafe tool code, with a comment on the line
branding:
  icon: shield
  color: blue

inputs:
  paths:
    description: Files or folders to scan, one to a line. The default is the whole repository.
  config:
    description: The config file, as a path in the repository. The default is toolvet.toml.
  baseline:
    description: The baseline file, as a path in the repository. The default is toolvet-baseline.toml.
  fail-on:
    description: The least severity that blocks (info, low, medium, high, critical), or never. Overrides the config.
  sensitivity:
    description: low, medium or high. Overrides the config.
  locked:
    description: Block any text that differs from its pin in the baseline.
    default: "false"
  llm:
    description: Also have a language model judge the text. Set TOOLVET_LLM_PROVIDER and its key through `env`.
    default: "false"
  trust:
    description: Whose config, baseline and ignore comments count in a pull request (auto, base or head).
    default: auto
  comments:
    description: Review the pull request and keep a summary comment. Needs `pull-requests` write permission.
    default: "true"
  upload-sarif:
    description: Upload the results to code scanning. Needs `security-events` write permission.
    default: "true"
  repository:
    description: The owner/name of the checkout, when it is not the workflow's own repository. It is scanned whole.
  token:
    description: Fetches commits and calls the API.
    default: ${{ github.token }}
  binary:
    description: A toolvet that is already on the runner, as a path or a name on PATH. Nothing is downloaded or built.

outputs:
  findings:
    description: How many findings block or warn. In a pull request, only those that it brings.
    value: ${{ steps.run.outputs.findings }}
  blocking:
    description: How many of them block.
    value: ${{ steps.run.outputs.blocking }}
  accepted:
    description: How many findings a waiver covers.
    value: ${{ steps.run.outputs.accepted }}
  older:
    description: How many findings the base branch already has.
    value: ${{ steps.run.outputs.older }}
  unread:
    description: How many files could not be read.
    value: ${{ steps.run.outputs.unread }}
  sarif:
    description: The path of the SARIF file. Empty when a file was not read.
    value: ${{ steps.run.outputs.sarif }}

runs:
  using: composite
  steps:
    - name: Find toolvet
      id: find
      shell: bash
      run: bash "$GITHUB_ACTION_PATH/scripts/action.sh" find
      env:
        ACTION_REPOSITORY: ${{ github.action_repository }}
        ACTION_REF: ${{ github.action_ref }}
        INPUT_BINARY: ${{ inputs.binary }}

    - name: Restore an earlier build
      id: cache
      if: steps.find.outputs.cache-key != ''
      uses: actions/cache/restore@cdf6c1fa76f9f475f3d7449005a359c84ca0f306 # v5.0.3
      with:
        key: ${{ steps.find.outputs.cache-key }}
        path: ${{ steps.find.outputs.binary }}

    - name: Build toolvet
      if: steps.find.outputs.cache-key != '' && steps.cache.outputs.cache-hit != 'true'
      shell: bash
      run: bash "$GITHUB_ACTION_PATH/scripts/action.sh" build
      env:
        TOOLVET: ${{ steps.find.outputs.binary }}

    # Saved before the scan, so that a blocked pull request keeps its build too.
    - name: Save the build
      if: steps.find.outputs.cache-key != '' && steps.cache.outputs.cache-hit != 'true'
      uses: actions/cache/save@cdf6c1fa76f9f475f3d7449005a359c84ca0f306 # v5.0.3
      with:
        key: ${{ steps.find.outputs.cache-key }}
        path: ${{ steps.find.outputs.binary }}

    - name: Run toolvet
      id: run
      shell: bash
      run: bash "$GITHUB_ACTION_PATH/scripts/action.sh" run
      env:
        TOOLVET: ${{ steps.find.outputs.binary }}
        GITHUB_TOKEN: ${{ inputs.token }}
        INPUT_PATHS: ${{ inputs.paths }}
        INPUT_CONFIG: ${{ inputs.config }}
        INPUT_BASELINE: ${{ inputs.baseline }}
        INPUT_FAIL_ON: ${{ inputs.fail-on }}
        INPUT_SENSITIVITY: ${{ inputs.sensitivity }}
        INPUT_LOCKED: ${{ inputs.locked }}
        INPUT_LLM: ${{ inputs.llm }}
        INPUT_TRUST: ${{ inputs.trust }}
        INPUT_COMMENTS: ${{ inputs.comments }}
        INPUT_UPLOAD_SARIF: ${{ inputs.upload-sarif }}
        INPUT_REPOSITORY: ${{ inputs.repository }}
