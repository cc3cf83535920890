// Package lab boots the shipped image on an emulated Raspberry Pi with simulated
// radios, and uses it as an installer and guests would. Its tests have the build
// tag "lab". Run them with "make lab"; docs/internals/image.md says what they need.
//
// # What it asserts
//
// TestLab boots on Ethernet with an open hotspot. The device shows "needs setup" until
// the provider answers, then takes its time, enrols, and leaves the token nowhere in the
// card's raw bytes. Guests get a lease, find it by mDNS and check in, with the provider
// up and down. They reach neither each other nor the LAN, and the LAN cannot check in. A
// killed hostapd comes back. QEMU is killed straight after a receipt, and a second boot,
// with a Wi-Fi uplink and a WPA2 hotspot on one radio, must count every receipt. That
// boot shares the uplink: a guest reaches a website in the lab's namespace, but neither the
// LAN, at private or public addresses, nor the appliance's uplink side, and forwarding ends
// when spotrd is killed. No guest's MAC or IP address may be in the journal or on the card.
// TestSharing runs the sharing alone, with LABFLAGS="-run TestSharing -sharing".
//
// TestRefusals offers bundles with no keyring, under another key and cut short, and
// links in place of the bundle and the result. None may touch slot B or the A/B state.
// It then cuts the power while slot B is half written, and slot A must take a guest.
//
// TestUpdate installs the output of "make bundle" in mid-cycle. The slot stays on trial
// until it has synced, and keeps the check-ins. A bundle whose spotrd hangs is rolled
// back, and the provider hears of it. To save time, the sick slot's deadline is 60 s, two
// of its attempts are spent with fw_setenv, and all but the last MiB of a whole system is
// put on the card as an unfinished download, since QEMU's uplink carries about 150 kB/s.
//
// # How it works
//
// "spotr-provider venue add --image" writes the card. The lab then gives its spotr.toml a
// country, LEDs on GPIO17 and GPIO27, and limit_ms = 100, since both ends of a round trip
// are emulated. A guest who is too slow or finds no venue tries again, which is logged.
//
// The lab stands in for the Pi's firmware. It hands QEMU the card's U-Boot, cmdline.txt
// and the device tree of the Zero 2 W, with which QEMU gives an on-board LED. Added
// arguments mount a USB disk and start one unit from it, so the image holds no helper.
// That disk has an agent, spotr, mac80211_hwsim, wpa_supplicant, BusyBox and Avahi, which
// the first run downloads from Debian. The agent dials the host and runs its scripts. The
// pins are read from the emulated GPIO register, through QEMU's monitor.
//
// The tests run in a network namespace that has only loopback. In the machine, "guest"
// and "neighbour" hold a station each, with a new MAC address for every visit; "lan" holds
// a host on a second cable; and "router" holds the venue's own access point.
//
// A failure prints the end of the console and of the journal. One lab runs at a time in a
// checkout. To boot the image without the lab:
//
//	cp --sparse=always .cache/image/spotr-arm64.img card.img && truncate -s 2G card.img
//	qemu-system-aarch64 -M raspi3b -display none -drive file=card.img,if=sd,format=raw \
//	    -kernel .cache/image/base/boot/u-boot.bin -dtb .cache/image/base/boot/bcm2837-rpi-3-b.dtb \
//	    -netdev user,id=cable -device usb-net,netdev=cable -serial stdio -serial file:u-boot.log \
//	    -append 'systemd.watchdog_sec=0 earlycon=pl011,0x3f201000 keep_bootcon'
//
// QEMU resets the board as soon as the watchdog is armed, hence systemd.watchdog_sec=0.
package lab
