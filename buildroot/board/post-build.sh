#!/bin/sh
# Usage: post-build.sh ROOT
# Keeps Buildroot from enabling units, and stops a build whose configuration
# left out something that Spotr's units need.
set -eu
root=$1

# Buildroot enables every unit that no preset names. install-root picks them instead.
mkdir -p "$root/usr/lib/systemd/system-preset"
echo 'disable *' >"$root/usr/lib/systemd/system-preset/00-spotr.preset"

# RAUC's package brings a second pair of these, ahead of libubootenv's on the path.
rm -f "$root/usr/sbin/fw_printenv" "$root/usr/sbin/fw_setenv"

missing=
# Notes the first name if none of the paths is in the root.
need() {
    for path in "$@"; do
        if [ -e "$root/$path" ] || [ -L "$root/$path" ]; then
            return
        fi
    done
    missing="$missing ${1##*/}"
}

for program in spotrd hostapd dnsmasq wpa_supplicant nft fw_setenv rauc dbus-run-session setpriv flock \
    sfdisk partx e2fsck resize2fs fsck.fat mountpoint modprobe rmmod; do
    need "usr/bin/$program" "usr/sbin/$program"
done
need usr/lib/systemd/systemd-networkd
need usr/lib/systemd/systemd-resolved
# Without it, systemd ignores the units' system call filters.
need usr/lib/libseccomp.so.2
need usr/lib/firmware/brcm
need usr/lib/firmware/regulatory.db
need etc/ssl/certs/ca-certificates.crt
need boot/Image boot/Image.gz boot/zImage

if [ -n "$missing" ]; then
    echo "post-build.sh: the root lacks$missing; compare the configuration with a Spotr defconfig" >&2
    exit 1
fi
