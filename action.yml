name: comav
description: Install comav, prove a project with its cache, and upload the failures to code scanning

inputs:
  paths:
    description: Files or folders, one a line. By default, `paths` of comav.toml
    default: ""
  arguments:
    description: More options for `comav verify`, separated by spaces, such as `--confirm --baseline open.json`
    default: ""
  archive:
    description: The path or URL of a .tar.gz from scripts/package. By default, the release of this action's tag, or else a build of its source
    default: ""
  upload-sarif:
    description: Whether to upload the report to code scanning, which needs the permission `security-events`
    default: "true"

outputs:
  sarif:
    description: The path of the SARIF report, if one was written
    value: ${{ steps.gate.outputs.sarif }}

runs:
  using: composite
  steps:
    - name: Install comav
      shell: bash
      run: '"$GITHUB_ACTION_PATH/.github/action/install"'
      env:
        ARCHIVE: ${{ inputs.archive }}
        ACTION_REPOSITORY: ${{ github.action_repository }}
        ACTION_REF: ${{ github.action_ref }}
        GH_TOKEN: ${{ github.token }}
    - name: Restore the solvers' answers
      id: cache
      uses: actions/cache/restore@v4
      with:
        path: ${{ runner.temp }}/comav-cache
        key: comav-${{ github.job }}-${{ runner.os }}-${{ runner.arch }}-${{ github.run_id }}-${{ github.run_attempt }}
        restore-keys: comav-${{ github.job }}-${{ runner.os }}-${{ runner.arch }}-
    - name: Verify
      id: gate
      shell: bash
      run: '"$GITHUB_ACTION_PATH/.github/action/gate"'
      env:
        PATHS: ${{ inputs.paths }}
        ARGUMENTS: ${{ inputs.arguments }}
    # A run that fails the gate still has answers worth keeping, and a report.
    - name: Save the solvers' answers
      if: ${{ !cancelled() && steps.gate.outputs.sarif != '' }}
      uses: actions/cache/save@v4
      with:
        path: ${{ runner.temp }}/comav-cache
        key: ${{ steps.cache.outputs.cache-primary-key }}
    - name: Upload the report
      if: ${{ !cancelled() && steps.gate.outputs.sarif != '' && inputs.upload-sarif == 'true' }}
      uses: github/codeql-action/upload-sarif@v4
      with:
        sarif_file: ${{ steps.gate.outputs.sarif }}
        category: comav
