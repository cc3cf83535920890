package main

import (
	"fmt"
	"os"
	"regexp"
	"runtime"
	"syscall"
	"time"
)

// cpuTime is the user and system time of this process so far. Unlike the wall
// clock, it stands still while other programs have the processor.
func cpuTime() time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		panic(err) // Only a bad argument can cause it.
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// charge adds the CPU time of step to an account.
func charge(account *time.Duration, step func() error) error {
	start := cpuTime()
	err := step()
	*account += cpuTime() - start
	return err
}

// repeat calls step at least so many times, and until the budget of CPU time is
// spent. It returns the number of calls.
func repeat(least int, budget time.Duration, step func() error) (runs int, err error) {
	runtime.GC()
	for start := cpuTime(); runs < least || cpuTime()-start < budget; runs++ {
		if err := step(); err != nil {
			return runs, err
		}
	}
	return runs, nil
}

// meanMillis is a total over so many runs, in milliseconds a run.
func meanMillis(total time.Duration, runs int) float64 {
	return total.Seconds() * 1000 / float64(runs)
}

func processor() string {
	model := "an unnamed processor"
	if info, err := os.ReadFile("/proc/cpuinfo"); err == nil {
		if m := regexp.MustCompile(`(?m)^(?:model name|Model)\s*: (.+)$`).FindSubmatch(info); m != nil {
			model = string(m[1])
		}
	}
	return model
}

func machine() (result, error) {
	return result{markdown: fmt.Sprintf("Measured by `make bench` on one core of %s, with %s for %s/%s.\n",
		processor(), runtime.Version(), runtime.GOOS, runtime.GOARCH)}, nil
}
