package setup

import (
	"strings"
	"testing"
)

func wired() File {
	f := example()
	f.Country = "GB"
	f.Uplink = Uplink{SSID: ` Joe's "$5" \n `, Passphrase: `uplink\` + secret}
	f.Hotspot = Hotspot{SSID: "“Café”, ‘x’ # y", Passphrase: "hotspot'" + secret, Channel: 11, Address: "192.168.7.1/22", MaxGuests: 19, Internet: true}
	f.LEDs = LEDs{Status: "GPIO17", Fault: "GPIO27", Button: "GPIO4"}
	return f
}

func TestHardwareRoundTrips(t *testing.T) {
	if got, err := Parse(wired().Encode()); err != nil || got != wired() {
		t.Errorf("got %#v, %v", got, err)
	}
}

func TestExamplesWorkUncommented(t *testing.T) {
	text := string(example().Encode())
	for _, key := range []string{"country", "ssid", "passphrase", "channel", "address", "max_guests", "internet", "status", "fault", "button"} {
		text = strings.ReplaceAll(text, "# "+key+" =", key+" =")
	}
	f, err := Parse([]byte(text))
	if err != nil || f.Country != "US" || f.Uplink.Passphrase == "" || f.Hotspot.Channel != 6 || !f.Hotspot.Internet || f.LEDs.Button != "GPIO22" {
		t.Errorf("got %#v, %v", f, err)
	}
}

func TestDescribeHidesPassphrases(t *testing.T) {
	got := wired().Describe()
	if strings.Contains(got, secret) || strings.Count(got, "set (hidden)") != 3 || !strings.Contains(got, "192.168.7.1/22") {
		t.Error(got)
	}
}

func TestSharingIsOffUnlessAskedFor(t *testing.T) {
	for text, want := range map[string]string{
		minimal: "false", string(example().Encode()): "false",
		minimal + "[hotspot]\ninternet = false": "false", minimal + "[Hotspot]\nInternet = true": "true",
	} {
		if f, err := Parse([]byte(text)); err != nil || !strings.Contains(f.Describe(), "\nhotspot.internet    "+want+"\n") {
			t.Errorf("%q: got %v, %v", text, f, err)
		}
	}
	// A release that lacks the key refuses a file that has it, as after a rollback.
	if text := string(example().Encode()); strings.Contains(text, "\ninternet") {
		t.Error(text)
	}
}

func TestHardwareIsTidied(t *testing.T) {
	f, err := Parse([]byte(minimal + "country = ' uk'\n[hotspot]\naddress = '10.1.2.3 '\n[leds]\nstatus = 'gpio 04'\nfault = 'GPIO0'"))
	if err != nil || f.Country != "GB" || f.HotspotPrefix().String() != "10.1.2.3/24" || f.LEDs != (LEDs{Status: "GPIO4", Fault: "GPIO0"}) {
		t.Errorf("got %#v, %v", f, err)
	}
}

func TestDefaultSSID(t *testing.T) {
	for name, want := range map[string]string{
		"":                             "Spotr",
		"a\n\u00a0b":                   "Spotr a b",
		"x" + strings.Repeat("é", 20):  "Spotr x" + strings.Repeat("é", 12),
		strings.Repeat("x", 25) + " y": "Spotr " + strings.Repeat("x", 25),
	} {
		if got := (File{Name: name}).HotspotSSID(); got != want {
			t.Errorf("%q: got %q", name, got)
		}
	}
}

func TestPunctuationSurvives(t *testing.T) {
	for typed, want := range map[string]string{
		`"Joe's $HOME"`:     `Joe's $HOME`,
		`“Joe’s $(x) #1”`:   `Joe’s $(x) #1`,
		`‘Joe’s place’`:     `Joe’s place`,
		`'back\new\'`:       `back\new\`,
		`"back\\new\\"`:     `back\new\`,
		`" spaced OUT "`:    ` spaced OUT `,
		`"say \"hi\"" # ok`: `say "hi"`,
	} {
		f, err := Parse([]byte(minimal + "[uplink]\nssid = " + typed + "\npassphrase = " + typed))
		if err != nil || f.Uplink != (Uplink{want, want}) {
			t.Errorf("%s: got %q, %v", typed, f.Uplink, err)
		}
	}
}

func TestHardwareErrors(t *testing.T) {
	const uplink = "[uplink]\nssid = 'a'\npassphrase = "
	for _, c := range [][2]string{
		{"country = 'USA'", "two-letter"},
		{"country = 'EN'", "two-letter"},
		{"[uplink]\npassphrase = 'long " + secret + "'", "uplink.ssid is missing"},
		{uplink + "'" + secret + "'", "8 to 63"},
		{uplink + "'" + secret + strings.Repeat("x", 58) + "'", "8 to 63"},
		{uplink + "12345678", "text in quotes"},
		{uplink + `'Joe's ` + secret + `'`, "line 5: text with an apostrophe"},
		{uplink + `'the Joneses' ` + secret + `'`, "apostrophe"},
		{uplink + `"my "` + secret + `" one"`, "a quote inside quotes"},
		{uplink + `"my\new` + secret + `"`, "backslash"},
		{uplink + `"my\qq` + secret + `"`, "backslash"},
		{uplink + `"my\user` + secret + `"`, "backslash"},
		{uplink + `"my\xy` + secret + `"`, "backslash"},
		{uplink + `"my ` + secret + `\"`, "backslash"},
		{"[hotspot]\npassphrase = '" + secret + "'", "hotspot.passphrase"},
		{"[hotspot]\nssid = '" + strings.Repeat("é", 17) + "'", "34 bytes"},
		{"[hotspot]\nchannel = 14", "1 to 13"},
		{"[hotspot]\nchannel = -1", "1 to 13"},
		{"[hotspot]\nmax_guests = 201", "1 to 200"},
		{"[hotspot]\naddress = '8.8.8.8'", "private"},
		{"[hotspot]\naddress = '10.0.0.0'", "private"},
		{"[hotspot]\naddress = '10.0.0.255'", "private"},
		{"[hotspot]\naddress = '10.0.0.1/25'", "private"},
		{"[hotspot]\naddress = 'fd00::1/24'", "private"},
		{"[leds]\nstatus = '17'", "not a pin's name"},
		{"[leds]\nfault = 'GPIO'", "not a pin's name"},
		{"[leds]\nbutton = 'GPIO36'", "not on the header"},
		{"[leds]\nstatus = 'GPIO4'\nbutton = 'gpio04'", "leds.button is on a pin that is taken"},
	} {
		_, err := Parse([]byte(minimal + c[0]))
		if err == nil || !strings.Contains(err.Error(), c[1]) || strings.Contains(err.Error(), secret) {
			t.Errorf("%q: got %v, want %q and no secret", c[0], err, c[1])
		}
	}
	if _, err := Parse([]byte(minimal + uplink + "'" + strings.Repeat("aF", 32) + "'")); err != nil {
		t.Errorf("a raw key: %v", err)
	}
}
