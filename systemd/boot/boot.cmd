# Picks a root slot and boots its kernel. make-card fills in the @NAMES@ from
# the layout. U-Boot reads and writes numbers in hexadecimal.
#
# The state is BOOT_ORDER, BOOT_A_LEFT, BOOT_B_LEFT and BOOT_TRIAL, which names a
# slot that has not been good yet. It is stored twice in the redundant format
# of fw_setenv: CRC-32, a serial byte, then the variables.
# A write replaces the older copy, so a torn one leaves the newer intact.
# "env import -c" and "env export -c" use that format less the serial byte.

setenv copy1 2800000
setenv copy2 2810000
setenv plain 2820000
setenv kernel 3000000
setenv packed a000000
setenv initrd c000000
setenv state_vars BOOT_ORDER BOOT_A_LEFT BOOT_B_LEFT BOOT_TRIAL
setexpr plain_size @STATE_BYTES@ - 1
setexpr vars_size @STATE_BYTES@ - 5
setexpr plain_vars ${plain} + 4

# Imports the copy at ${copy} if its CRC holds, and aims the next write at ${other}.
setenv import_state '
	setexpr at ${copy} + 5
	cp.b ${copy} ${plain} 4
	cp.b ${at} ${plain_vars} ${vars_size}
	if env import -c ${plain} ${plain_size} ${state_vars}; then
		setexpr at ${copy} + 4
		setexpr.b serial_byte *${at}
		setenv next_sector ${other}
	fi'
setenv import1 'setenv copy ${copy1}; setenv other @STATE2_SECTOR@; run import_state'
setenv import2 'setenv copy ${copy2}; setenv other @STATE1_SECTOR@; run import_state'

setenv save_state '
	env export -c -s ${plain_size} ${plain} ${state_vars}
	cp.b ${plain} ${copy1} 4
	setexpr serial_byte ${serial_byte} + 1
	setexpr at ${copy1} + 4
	mw.b ${at} ${serial_byte}
	setexpr at ${copy1} + 5
	cp.b ${plain_vars} ${at} ${vars_size}
	mmc dev ${devnum}
	mmc write ${copy1} ${next_sector} @STATE_SECTORS@'

# Boots partition ${part}, and returns only if that fails.
setenv boot_slot '
	setenv trial no
	if test "${BOOT_TRIAL}" = "${slot}"; then setenv trial yes; fi
	setenv bootargs "${firmware_args} root=PARTUUID=@DISK_ID@-0${part} rootfstype=ext4 ro rootwait panic=10 rauc.slot=${slot} spotr.trial=${trial}"
	setenv ramdisk -
	if test -e mmc ${devnum}:${part} /boot/initrd; then
		load mmc ${devnum}:${part} ${initrd} /boot/initrd && setenv ramdisk ${initrd}:${filesize}
	fi
	if test -e mmc ${devnum}:${part} /boot/Image.gz; then
		load mmc ${devnum}:${part} ${packed} /boot/Image.gz && unzip ${packed} ${kernel} && booti ${kernel} ${ramdisk} ${fdt_addr}
	elif test -e mmc ${devnum}:${part} /boot/Image; then
		load mmc ${devnum}:${part} ${kernel} /boot/Image && booti ${kernel} ${ramdisk} ${fdt_addr}
	else
		load mmc ${devnum}:${part} ${kernel} /boot/zImage && bootz ${kernel} ${ramdisk} ${fdt_addr}
	fi
	echo "spotr: slot ${slot} has no kernel that starts"'

# Spends an attempt of the first slot that has one. A card that can no longer
# be written still boots.
setenv try_slots '
	for slot in ${BOOT_ORDER}; do
		setenv left 0
		if test "${slot}" = A; then setenv part 2; setenv left ${BOOT_A_LEFT}; fi
		if test "${slot}" = B; then setenv part 3; setenv left ${BOOT_B_LEFT}; fi
		if test "0x${left}" -gt 0; then
			setexpr left ${left} - 1
			setenv BOOT_${slot}_LEFT ${left}
			echo "spotr: booting slot ${slot}, ${left} more attempts"
			run save_state
			run boot_slot
		fi
	done'
setenv refill 'for slot in ${BOOT_ORDER}; do setenv BOOT_${slot}_LEFT @BOOT_ATTEMPTS@; done'

# The firmware has put cmdline.txt into the device tree, with the board's own arguments.
fdt addr ${fdt_addr}
fdt get value firmware_args /chosen bootargs

setenv BOOT_ORDER A
setenv BOOT_A_LEFT @BOOT_ATTEMPTS@
setenv BOOT_B_LEFT 0
setenv BOOT_TRIAL none
setenv serial_byte 0
setenv next_sector @STATE1_SECTOR@

# Import the older copy and then the newer, so that the newest sound one counts.
mmc dev ${devnum}
mmc read ${copy1} @STATE1_SECTOR@ @STATE_SECTORS@
mmc read ${copy2} @STATE2_SECTOR@ @STATE_SECTORS@
setexpr at ${copy1} + 4
setexpr.b serial1 *${at}
setexpr at ${copy2} + 4
setexpr.b serial2 *${at}
setexpr lead ${serial1} - ${serial2}
setexpr lead ${lead} "&" ff
if itest ${lead} -lt 80; then
	run import2; run import1
else
	run import1; run import2
fi

run try_slots

echo "spotr: no attempts left, starting over"
run refill
run try_slots

# A slot that is not listed is empty, half written or has failed its trial.
echo "spotr: no listed slot starts"
sleep 10
reset
