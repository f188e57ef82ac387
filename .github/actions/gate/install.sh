#!/usr/bin/env bash
# Installs linework on Debian or Ubuntu, with Mesa's software driver. It takes the .deb at $PACKAGE, or else that of the
# release $VERSION of $REPOSITORY.
set -euo pipefail

if ! command -v apt-get >/dev/null; then
    echo "The linework gate needs a runner with Debian or Ubuntu." >&2
    exit 2
fi

package=${PACKAGE:-}
if [[ -z $package ]]; then
    downloads=$(mktemp -d)
    trap 'rm -rf "$downloads"' EXIT
    if ! gh release download "${VERSION:?}" --repo "${REPOSITORY:?}" --dir "$downloads" \
        --pattern "linework_*_$(dpkg --print-architecture).deb"; then
        echo "$REPOSITORY has no package in a release $VERSION. Set the action's input 'version' to a release's tag." >&2
        exit 2
    fi
    package=$(echo "$downloads"/*.deb)
fi

as_root=()
((EUID == 0)) || as_root=(sudo)
"${as_root[@]}" apt-get update --quiet
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install --quiet --yes --no-install-recommends "$(realpath "$package")" mesa-vulkan-drivers
linework --version
