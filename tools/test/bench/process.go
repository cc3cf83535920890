package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// What the two servers log when they are ready.
const (
	providerReady = `listening on (\S+)`
	daemonReady   = `serving guests" address=(\S+)`
)

func runProgram(ctx context.Context, name string, args ...string) error {
	if output, err := exec.CommandContext(ctx, name, args...).CombinedOutput(); err != nil {
		return fmt.Errorf("%s %s: %w\n%s", name, args[0], err, output)
	}
	return nil
}

// A server is a program in a process of its own.
type server struct {
	address string
	pid     int
	stop    func()
}

// startServer returns once the program has logged its address, which ready captures.
func startServer(ctx context.Context, ready string, args ...string) (server, error) {
	command := exec.CommandContext(ctx, args[0], args[1:]...)
	log, err := command.StderrPipe()
	if err == nil {
		err = command.Start()
	}
	if err != nil {
		return server{}, err
	}
	stop := func() {
		_ = command.Process.Kill()
		_ = command.Wait()
	}
	pattern, said := regexp.MustCompile(ready), ""
	for lines := bufio.NewScanner(log); lines.Scan(); said += "\n" + lines.Text() {
		if m := pattern.FindStringSubmatch(lines.Text()); m != nil {
			go func() { _, _ = io.Copy(io.Discard, log) }()
			return server{m[1], command.Process.Pid, stop}, nil
		}
	}
	stop()
	return server{}, fmt.Errorf("%q did not start:%s", args, said)
}

// peakMB is the most memory that the server has had resident.
func (s server) peakMB() (float64, error) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.pid))
	m := regexp.MustCompile(`VmHWM:\s*(\d+) kB`).FindSubmatch(status)
	if m == nil {
		return 0, errors.Join(errors.New("no peak memory in /proc: this benchmark needs Linux"), err)
	}
	kib, err := strconv.ParseFloat(string(m[1]), 64)
	return kib * 1024 / 1e6, err
}

// tickMillis is the unit of /proc/PID/stat.
const tickMillis = 10

// treeMillis is the user and system time of a process and its children, living
// and dead. It is zero for the id zero.
func treeMillis(pid int) (total float64, _ error) {
	if pid == 0 {
		return 0, nil
	}
	id := strconv.Itoa(pid)
	paths, _ := filepath.Glob("/proc/[0-9]*/stat")
	if !slices.Contains(paths, "/proc/"+id+"/stat") {
		return 0, fmt.Errorf("process %d is not in /proc: this benchmark needs Linux", pid)
	}
	for _, path := range paths {
		stat, err := os.ReadFile(path)
		if err != nil {
			continue // It has just ended.
		}
		// After the name come the state and the parent, and later four times.
		fields := strings.Fields(string(stat[strings.LastIndexByte(string(stat), ')')+1:]))
		if len(fields) < 15 || fields[1] != id && path != "/proc/"+id+"/stat" {
			continue
		}
		for _, field := range fields[11:15] {
			ticks, err := strconv.ParseFloat(field, 64)
			if err != nil {
				return 0, err
			}
			total += ticks * tickMillis
		}
	}
	return total, nil
}
