# Sourced by the other scripts: the system packages that linework needs, and a way to get them.

# The meshopt decoder is C++.
BUILD_PACKAGES=(g++)
DRAWING_PACKAGES=(libvulkan1 mesa-vulkan-drivers)
WINDOW_PACKAGES=(libxkbcommon-x11-0 libxcursor1 libxi6 libx11-xcb1)
GL_PACKAGES=(libegl1 libgl1-mesa-dri)
VIRTUAL_DISPLAY_PACKAGES=(xvfb xauth xdotool)
# The tests open the window on Wayland, and the native file dialog.
DESKTOP_PACKAGES=(weston zenity)
# One test runs the window under these.
VALIDATION_PACKAGES=(vulkan-validationlayers)
# The tests show SVG and PDF files through these, and shape Arabic with the font.
VECTOR_READER_PACKAGES=(librsvg2-bin poppler-utils fonts-dejavu-core)
# One test shows the report of `check` in a browser.
BROWSER_PACKAGES=(chromium)
LINT_PACKAGES=(shellcheck)
# For other systems.
DEBIAN_RUST_PACKAGES=(rustc-web cargo-web rust-web-src)
MINGW_PACKAGES=(g++-mingw-w64-x86-64-posix)
WINE_PACKAGES=(wine wine64)

# Installs those of the named Debian packages that are missing, and says so first.
install_missing() {
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian or Ubuntu, so nothing is installed. Needed, by their Debian names: $*" >&2
        return
    fi
    local package missing=() as_root=()
    for package in "$@"; do
        [[ $(dpkg-query --show --showformat '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
            missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0
    ((EUID == 0)) || as_root=(sudo)
    echo "Installing missing system packages with apt-get: ${missing[*]}" >&2
    "${as_root[@]}" apt-get update --quiet >&2
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install --quiet --yes --no-install-recommends "${missing[@]}" >&2
}
