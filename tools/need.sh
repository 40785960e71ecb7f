#!/bin/sh
# Sees to the system packages for one purpose: build, python, node, browser, display or qgis.
# Installs them where it may, and otherwise prints the command that would.
set -eu

has() { command -v "$1" >/dev/null 2>&1; }

has_libclang() {
    [ -n "${LIBCLANG_PATH:-}" ] && return
    [ "$(uname)" = Darwin ] && return
    for library in /usr/lib/llvm-*/lib/libclang.so /usr/lib*/libclang.so /usr/local/lib/libclang.so; do
        [ -e "$library" ] && return
    done
    return 1
}

is_there() {
    case $1 in
    build) has cmake && has c++ && has_libclang ;;
    python) python3 -c 'import ensurepip, venv' 2>/dev/null ;;
    node) has npm ;;
    browser) has chromium || has chromium-browser || has google-chrome ;;
    display) has xvfb-run && has xauth ;;
    qgis) /usr/bin/python3 -c 'import qgis.core' 2>/dev/null ;;
    esac
}

is_there "$1" && exit
case $1 in
build) apt='build-essential cmake libclang-dev' dnf='gcc-c++ cmake clang-devel' pacman='gcc cmake clang' brew=cmake ;;
python) apt=python3-venv dnf=python3 pacman=python brew=python ;;
node) apt='nodejs npm' dnf=npm pacman=npm brew=node ;;
browser) apt=chromium dnf=chromium pacman=chromium brew=chromium ;;
display) apt='xvfb xauth' dnf=xorg-x11-server-Xvfb pacman=xorg-server-xvfb brew=xorg-server ;;
qgis) apt='qgis python3-qgis fonts-dejavu-core' dnf='qgis python3-qgis' pacman=qgis brew=qgis ;;
*) echo "usage: $0 build|python|node|browser|display|qgis" >&2 && exit 2 ;;
esac

sudo='sudo '
[ "$(id -u)" = 0 ] && sudo=
if has apt-get; then
    install="${sudo}apt-get update && ${sudo}apt-get install -y --no-install-recommends $apt"
elif has dnf; then
    install="${sudo}dnf install -y $dnf"
elif has pacman; then
    install="${sudo}pacman -S --needed --noconfirm $pacman"
elif has brew; then
    install="brew install $brew" sudo=
else
    echo "Install your system's equivalents of these Debian packages, then try again: $apt" >&2
    exit 1
fi

if [ -z "$sudo" ] || sudo -n true 2>/dev/null; then
    echo "$install"
    DEBIAN_FRONTEND=noninteractive sh -c "$install" && is_there "$1" && exit
fi
printf 'Some system packages are missing. Run this, then try again:\n    %s\n' "$install" >&2
exit 1
