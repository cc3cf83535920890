package health

// A State is what the LED shows. Later ones hide earlier ones.
type State int

// The states.
const (
	Ready State = iota
	Offline
	Starting
	NeedsSetup
	Fault
)

func (s State) String() string {
	return [...]string{"ready", "offline", "starting", "needs setup", "fault"}[s]
}

// A Kind is one thing that can be wrong.
type Kind struct {
	Code string
	// State is Ready for a problem that guests do not notice.
	State State
	// Summary and Advice are for a venue's owner.
	Summary, Advice string
	// Causes hide this problem while any of them is present.
	Causes []*Kind
}

const (
	fixFile = "Put the SD card in a computer, correct spotr.toml on it, and start the appliance again."
	newFile = "Ask the provider for a new spotr.toml, and copy it to the SD card."
	network = "Check the Ethernet cable, or the [uplink] settings in spotr.toml."
	renewal = "It is renewed while the appliance is online. If it is online, tell the provider."
)

// Everything that can be wrong.
var (
	NoSettings = &Kind{
		Code: "no-settings", State: NeedsSetup,
		Summary: "There are no usable settings.",
		Advice:  "Copy the spotr.toml from the provider to the SD card, and start the appliance again.",
	}
	OldSettings = &Kind{
		Code:    "old-settings",
		Summary: "spotr.toml could not be taken in full, so the last good settings are in use.", Advice: fixFile,
	}
	NoStorage = &Kind{
		Code: "storage", State: Fault,
		Summary: "The SD card cannot be read or written.", Advice: "Start the appliance again. If that does not help, replace the card.",
	}
	StoreFull = &Kind{
		Code: "store-full", State: Fault,
		Summary: "The SD card has no room for more check-ins.", Advice: "Bring the appliance online, so that it can send what it holds. If it is online, tell the provider.",
	}
	Recovered = &Kind{
		Code:    "recovered",
		Summary: "The database was damaged, and what could be read of it was kept.", Advice: "If this happens again, replace the SD card or the power supply.",
	}
	NoWiFiUplink = &Kind{
		Code:    "wifi-uplink",
		Summary: "The appliance cannot join the venue's Wi-Fi.", Advice: "Check the [uplink] settings in spotr.toml.",
	}
	Unreachable = &Kind{
		Code: "offline", State: Offline,
		Summary: "The provider cannot be reached. Check-ins are kept, and sent when it can.", Advice: network,
		Causes: []*Kind{NoWiFiUplink},
	}
	CannotEnrol = &Kind{
		Code: "cannot-enrol", State: NeedsSetup,
		Summary: "The appliance must reach the provider once before it can take guests.", Advice: network,
		Causes: []*Kind{NoWiFiUplink},
	}
	NotEnrolled = &Kind{
		Code: "not-enrolled", State: NeedsSetup,
		Summary: "The provider does not know this appliance, or has revoked it.", Advice: newFile,
	}
	SyncFailing = &Kind{
		Code: "sync", State: Offline,
		Summary: "Syncing with the provider fails. Check-ins are kept.", Advice: "If this lasts, tell the provider.",
		Causes: []*Kind{NoStorage},
	}
	CardExpired = &Kind{
		Code: "card-expired", State: Fault,
		Summary: "The appliance has been offline too long, so guests no longer accept it.", Advice: network,
		Causes: []*Kind{NotEnrolled, IssuerChanged}, // Unreachable alone would say that check-ins go on.
	}
	IssuerChanged = &Kind{
		Code:    "issuer-changed",
		Summary: "The provider has changed a key for guests' passes, which could single a guest out. The appliance refuses the change.",
		Advice:  "Tell the provider. Check-ins go on with the earlier keys until those run out, which takes up to 45 days.",
	}
	NoHotspot = &Kind{
		Code: "hotspot", State: Fault,
		Summary: "The guests' Wi-Fi is down.", Advice: "The appliance keeps trying. If this lasts, check its power supply, and the country and channel in spotr.toml.",
	}
	HotspotFull = &Kind{
		Code:    "hotspot-full",
		Summary: "The guests' Wi-Fi is full.", Advice: "Places come free as guests finish.",
		Causes: []*Kind{NoHotspot},
	}
	NoInternet = &Kind{
		Code:    "no-internet",
		Summary: "The guests' Wi-Fi has no internet, because the appliance has none. Check-ins go on.", Advice: "Check the venue's router. " + network,
		Causes: []*Kind{NoHotspot, NoWiFiUplink},
	}
	NoSharing = &Kind{
		Code:    "sharing",
		Summary: "The guests' Wi-Fi has no internet, because the appliance cannot share it safely. Check-ins go on.", Advice: "The appliance keeps trying. If this lasts, tell the provider.",
		Causes: []*Kind{NoHotspot},
	}
	NoDiscovery = &Kind{
		Code:    "discovery",
		Summary: "The appliance cannot announce itself, so guests must type its address.", Advice: "The appliance keeps trying.",
		Causes: []*Kind{NoHotspot},
	}
	BadPin = &Kind{
		Code:    "pin",
		Summary: "An LED or the button does not work.", Advice: "Check the wiring, and the [leds] settings in spotr.toml.",
	}
	UpdateFailed = &Kind{
		Code:    "update-failed",
		Summary: "An update did not work, so the appliance keeps its present version.", Advice: "There is nothing to do. The provider is told why.",
	}
	NoRoomForUpdate = &Kind{
		Code:    "update-space",
		Summary: "The SD card has too little free space for an update.", Advice: "If this lasts, ask the provider for a larger card.",
	}
	WebMissing = &Kind{
		Code:    "web-missing",
		Summary: "Phones cannot check in, because the appliance has not been given its certificate.", Advice: "If this lasts, tell the provider.",
		Causes: []*Kind{NotEnrolled, Unreachable},
	}
	WebExpiring = &Kind{
		Code:    "web-expiring",
		Summary: "The certificate that phones need will expire soon.", Advice: renewal,
		Causes: []*Kind{NotEnrolled},
	}
	WebExpired = &Kind{
		Code:    "web-expired",
		Summary: "Phones cannot check in, because the appliance's certificate has expired.", Advice: renewal,
		Causes: []*Kind{NotEnrolled},
	}
	Resetting    = &Kind{Code: "resetting", State: Starting, Summary: "Sending what is queued, before a factory reset."}
	FirstSync    = &Kind{Code: "first-sync", State: Starting, Summary: "Contacting the provider."}
	FirstHotspot = &Kind{Code: "first-hotspot", State: Starting, Summary: "Starting the guests' Wi-Fi."}
)
