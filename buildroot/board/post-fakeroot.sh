#!/bin/sh
# Usage: post-fakeroot.sh ROOT BOARD
# Installs the units and settings that every Spotr image shares. This comes after
# Buildroot's "systemctl preset-all", which fails on a masked ctrl-alt-del.target.
set -eu

"$(dirname "$0")/../../systemd/install-root" "$1" "spotr-$2"

# Buildroot closes /boot to all but root, and spotrd's settings lie beneath it.
chmod 0755 "$1/boot"
