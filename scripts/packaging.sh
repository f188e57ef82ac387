# Sourced by the scripts that install or package linework: what goes with the program.

VERSION=$(sed -n 's/^version = "\(.*\)"$/\1/p' Cargo.toml | head -n 1)
BUILD_FOLDER=${CARGO_TARGET_DIR:-$PWD/target}
PACKAGES_FOLDER=$BUILD_FOLDER/packages

# The desktop entry, the style sheet, the man pages and the completions of PREFIX/bin/linework.
add_desktop_files() {
    local linework=$1/bin/linework share=$1/share
    put() { install -D --mode 644 "$1" "$share/$2"; }
    put packaging/linework.desktop applications/linework.desktop
    put packaging/linework.svg icons/hicolor/scalable/apps/linework.svg
    put packaging/linework-mime.xml mime/packages/linework.xml
    put styles/technical.json linework/styles/technical.json
    "$linework" completions bash | put /dev/stdin bash-completion/completions/linework
    "$linework" completions zsh | put /dev/stdin zsh/site-functions/_linework
    "$linework" completions fish | put /dev/stdin fish/vendor_completions.d/linework.fish
    "$linework" man "$share/man/man1"
}

# Into FOLDER: linework's own licences, and those of the crates that are linked in for TARGET.
add_licences() {
    local folder=$1 target=$2 name version licence
    mkdir -p "$folder"
    cp LICENSE-MIT LICENSE-APACHE "$folder"
    cargo tree --locked --target "$target" --edges normal,no-proc-macro --prefix none --no-dedupe --format '{p} {l}' |
        tail -n +2 | sort -u | while read -r name version licence; do
        printf '\n===== %s %s: %s\n\n' "$name" "$version" "$licence"
        find "${CARGO_HOME:-$HOME/.cargo}"/registry/src/*/"$name-${version#v}" -maxdepth 2 -type f \
            \( -iname 'licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' -o -path '*/fonts/*.txt' \) -exec cat {} +
    done >"$folder/THIRD-PARTY.txt"
}

# Makes a folder that goes when the script ends, as $stage.
make_stage() {
    stage=$(mktemp -d)
    trap 'rm -rf "$stage"' EXIT
    mkdir -p "$PACKAGES_FOLDER"
}
