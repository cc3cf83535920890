#!/bin/sh
# Usage: post-image.sh IMAGES BOARD
# Makes IMAGES/spotr-BOARD.img, a compressed copy and its checksum.
set -eu
images=$1
card=spotr-$2.img

boot=$(mktemp -d "$images/boot.XXXXXX")
trap 'rm -rf "$boot"' EXIT
cp -R "$images"/rpi-firmware/* "$images"/*.dtb "$images/u-boot.bin" "$boot"

"$(dirname "$0")/../../systemd/make-card" "$boot" "$images/rootfs.ext4" "$images/$card"

xz --force --keep --threads=0 "$images/$card"
(cd "$images" && sha256sum "$card.xz" >"$card.xz.sha256")
