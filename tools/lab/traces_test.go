//go:build lab && linux

package lab

import (
	"encoding/hex"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/spotr-project/spotr/tools/test/rig/must"
)

func imageHoldsNoHelper(t *testing.T) {
	root := t.TempDir()
	_, err := inRoot("rdump / " + root)
	must.OK(t, err)
	files := onHost(t, "find", root, "-printf", `/%P\n`)
	files += onHost(t, "mdir", "-/", "-b", "-i", card{*image}.fat(t))
	if !strings.Contains(files, "/usr/bin/spotrd\n") || !strings.Contains(files, "cmdline.txt") {
		t.Fatalf("these are not the image's files:\n%s", files)
	}
	helper := regexp.MustCompile(`(?m)^.*(hwsim|avahi-(daemon|browse)$|/lab([./]|$)|bin/(agent|spotr|sshd|dropbear)$).*`)
	if found := helper.FindAllString(files, -1); found != nil {
		t.Errorf("the image holds %q", found)
	}
	if arguments := (card{*image}).read(t, "cmdline.txt"); strings.Contains(arguments, "lab.service") || strings.Contains(arguments, "mount-extra") {
		t.Errorf("the image starts the lab: %s", arguments)
	}
}

func (s *site) storage(t *testing.T) {
	if output, err := s.try(t, "device touch /etc/written"); err == nil || !strings.Contains(err.Error(), "Read-only file system") {
		t.Errorf("writing to the root gave %q, %v", output, err)
	}
	const slack = 8 << 20
	data := s.card.partition(t, dataPartition)
	if end := data.start + data.size; end < cardSize-slack {
		t.Errorf("the data partition ends at %d, and the card at %d", end, int64(cardSize))
	}
	mounted := strings.Fields(s.run(t, "device df --block-size=1 --output=source,size /var/lib/spotr | tail -n 1"))
	size, err := strconv.ParseInt(mounted[1], 10, 64)
	must.OK(t, err)
	if !strings.HasSuffix(mounted[0], "p4") || size < data.size*9/10 {
		t.Errorf("/var/lib/spotr is %d bytes on %s, want most of the %d of partition 4", size, mounted[0], data.size)
	}
}

// addresses returns every guest's addresses, as programs write them.
func (s *site) addresses() (texts []string) {
	for _, mac := range s.macs {
		for _, text := range []string{mac.String(), strings.ReplaceAll(mac.String(), ":", "-"), hex.EncodeToString(mac)} {
			texts = append(texts, text, strings.ToUpper(text))
		}
	}
	for _, lease := range s.leases {
		texts = append(texts, lease.String())
	}
	return texts
}

func (s *site) journalNamesNoGuest(t *testing.T) {
	journal := s.run(t, "device journalctl --all -o short-monotonic")
	if !strings.Contains(journal, "spotrd[") {
		t.Fatalf("the journal has nothing from spotrd:\n%s", journal)
	}
	address := regexp.MustCompile(`\b(` + strings.ReplaceAll(strings.Join(s.addresses(), "|"), ".", `\.`) + `)\b`)
	// The guests' radios share the appliance's kernel, and dnsmasq states its range.
	innocent := regexp.MustCompile(`kernel: (guest|neighbour): |DHCP, IP range`)
	for line := range strings.Lines(journal) {
		if address.MatchString(line) && !innocent.MatchString(line) {
			t.Errorf("the journal names a guest: %s", line)
		}
	}
}

func (s *site) cardNamesNoGuest(t *testing.T) {
	texts := s.addresses()
	for _, mac := range s.macs {
		texts = append(texts, string(mac))
	}
	for _, number := range []int{bootPartition, dataPartition} {
		where := s.card.partition(t, number)
		// Both hold the settings, which shows that the search sees what is there.
		if len(s.card.find(t, where, providerName)) == 0 {
			t.Errorf("partition %d does not name the provider", number)
		}
		for text, at := range s.card.find(t, where, texts...) {
			t.Errorf("partition %d has %q at %v", number, text, at)
		}
	}
}
