#!/usr/bin/env bash
# Inspects the models, and then checks their pictures. Both always run, and the worse exit status is the script's. The
# variables are the inputs that action.yml describes.
set -euo pipefail

models=${MODELS:?} report=${REPORT:-linework-report}
finding_flags=()
[[ ${STRICT:-true} != true ]] || finding_flags+=(--strict)
[[ -z ${KNOWN:-} ]] || finding_flags+=(--known="$KNOWN")
[[ -z ${IGNORE:-} ]] || finding_flags+=(--ignore="${IGNORE// /}")
mkdir -p -- "$report"

# The log quotes names from the files, and the runner must not take one for a workflow command.
token=$(od -An -N16 -tx1 /dev/urandom | tr -d ' ')
echo "::stop-commands::$token"
trap 'echo "::$token::"' EXIT

worst=0
# Runs linework, keeps its output in the report's folder, and adds its last line to the job's summary.
run() {
    local command=$1 status=0
    linework "$@" 2>&1 | tee "$report/$command.txt" || status=$?
    ((status <= worst)) || worst=$status
    printf '### linework %s\n\n    %s\n\n' "$command" "$(tail -n 1 "$report/$command.txt")" \
        >>"${GITHUB_STEP_SUMMARY:-/dev/null}"
}

run inspect "${finding_flags[@]}" -- "$models"

if [[ -n ${BASELINES:-} ]]; then
    check_flags=(--tilesets --baselines="$BASELINES" --report="$report" --allow="${ALLOW:-0%}")
    [[ -z ${OLD_MODELS:-} ]] || check_flags+=(--old-models="$OLD_MODELS" --properties)
    while read -r argument; do
        [[ -z $argument ]] || check_flags+=("$argument")
    done <<<"${CHECK_ARGUMENTS:-}"
    run check "${finding_flags[@]}" "${check_flags[@]}" -- "$models"
fi
exit "$worst"
