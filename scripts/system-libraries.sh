#!/bin/sh
# Install the system libraries that Gmsh and VTK load, or print the command where that needs rights
# that this user lacks. With the argument "tests", also a virtual screen and a browser.
set -eu

# The wheels for macOS and Windows bring their own.
[ "$(uname -s)" = Linux ] || exit 0

packages="libglu1-mesa libgl1 libxcursor1 libxinerama1 libxft2 libxrender1 libgomp1"
packages="$packages libegl1 libgl1-mesa-dri libosmesa6"
if [ "${1:-}" = tests ]; then
    packages="$packages xvfb xauth"
    command -v chromium >/dev/null || command -v chromium-browser >/dev/null || packages="$packages chromium"
fi

if ! command -v apt-get >/dev/null; then
    echo "If Gmsh or VTK fails to load, install this system's equivalents of: $packages" >&2
    exit 0
fi

missing=""
for package in $packages; do
    dpkg-query -W -f '${Status}\n' "$package" 2>/dev/null | grep -q "ok installed" || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

if [ "$(id -u)" = 0 ]; then
    as_root=""
elif sudo -n true 2>/dev/null; then
    as_root="sudo"
else
    echo "System libraries are missing. Run this, then make again:" >&2
    echo "    sudo apt-get update && sudo apt-get install -y$missing" >&2
    exit 1
fi
$as_root apt-get update -qq
# shellcheck disable=SC2086
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing >/dev/null
