package pi

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"

	"periph.io/x/conn/v3/driver/driverreg"
	"periph.io/x/conn/v3/gpio"
	"periph.io/x/host/v3/gpioioctl"
	"periph.io/x/host/v3/sysfs"

	"github.com/spotr-project/spotr/hal"
)

// loadDrivers loads only the drivers imported above. periph's bcm283x driver is
// left out: it needs /dev/mem, and claims the pins' names even when it fails.
var loadDrivers = sync.OnceValue(func() error {
	_, err := driverreg.Init()
	return err
})

type led struct{ pin gpio.PinOut }

func (l led) Set(lit bool) error { return l.pin.Out(gpio.Level(lit)) }

// LED implements hal.Pins. An external LED goes from its pin to ground.
func (Board) LED(name string) (hal.LED, error) {
	find := line
	if name == hal.OnBoard {
		find = onBoard
	}
	pin, err := find(name)
	if err != nil {
		return nil, err
	}
	return led{pin}, nil
}

type button struct{ pin gpio.PinIn }

func (b button) Pressed() bool { return b.pin.Read() == gpio.Low }

// Button implements hal.Pins. A button goes from its pin to ground.
func (Board) Button(name string) (hal.Button, error) {
	pin, err := line(name)
	if err != nil {
		return nil, err
	}
	if err := pin.In(gpio.PullUp, gpio.NoEdge); err != nil {
		return nil, fmt.Errorf("pin %s: %w", name, err)
	}
	return button{pin}, nil
}

// line finds a pin by its name on the character device. Numbers in sysfs differ
// from one kernel to the next.
func line(name string) (gpio.PinIO, error) {
	if err := loadDrivers(); err != nil {
		return nil, err
	}
	for _, chip := range gpioioctl.Chips {
		// periph puts the chip's name in front if another driver has the plain one.
		for _, known := range []string{name, chip.Name() + "-" + name} {
			if found := chip.ByName(known); found != nil {
				return found, nil
			}
		}
	}
	return nil, fmt.Errorf("this board has no pin %s", name)
}

func onBoard(string) (gpio.PinIO, error) {
	if err := loadDrivers(); err != nil {
		return nil, err
	}
	for _, name := range []string{"ACT", "led0"} {
		if found, err := sysfs.LEDByName(name); err == nil {
			// Until its trigger is cleared, the kernel blinks it too.
			return found, os.WriteFile(filepath.Join("/sys/class/leds", name, "trigger"), []byte("none"), 0)
		}
	}
	return nil, errors.New("this board has no LED named ACT or led0")
}
