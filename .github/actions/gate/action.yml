name: linework gate
description: Inspects glTF models and 3D Tiles, and checks their pictures against baselines, with a released linework.

inputs:
  models:
    description: The folder of models and tilesets.
    required: true
  baselines:
    description: The folder of baselines. Without it, the models are only inspected.
  known:
    description: The output of an earlier `linework inspect MODELS --json --all`. Its findings do not fail the gate.
  ignore:
    description: Codes of findings that do not fail the gate, with commas between them.
  strict:
    description: Whether warnings fail the gate, as errors do.
    default: "true"
  allow:
    description: How much of a picture may differ, such as `0.1%` or `90px`.
    default: "0%"
  old-models:
    description: A folder with the old versions of the models, so that the report lists what has changed in each.
  check-arguments:
    description: More arguments for `linework check`, one on each line.
  report:
    description: The folder that the report is written to.
    default: linework-report
  version:
    description: The tag of the release to install. The default is the tag that this action is used at.
  package:
    description: The path of a `.deb` to install in place of a release.
  token:
    description: The token with which the release is downloaded.
    default: ${{ github.token }}

runs:
  using: composite
  steps:
    - name: Install linework
      shell: bash
      run: '"$GITHUB_ACTION_PATH/install.sh"'
      env:
        PACKAGE: ${{ inputs.package }}
        VERSION: ${{ inputs.version || github.action_ref }}
        REPOSITORY: ${{ github.action_repository }}
        GH_TOKEN: ${{ inputs.token }}
    - name: Run the gate
      shell: bash
      run: '"$GITHUB_ACTION_PATH/gate.sh"'
      env:
        MODELS: ${{ inputs.models }}
        BASELINES: ${{ inputs.baselines }}
        KNOWN: ${{ inputs.known }}
        IGNORE: ${{ inputs.ignore }}
        STRICT: ${{ inputs.strict }}
        ALLOW: ${{ inputs.allow }}
        OLD_MODELS: ${{ inputs.old-models }}
        CHECK_ARGUMENTS: ${{ inputs.check-arguments }}
        REPORT: ${{ inputs.report }}
