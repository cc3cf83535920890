// Package remote is what the lab's host and its agent say to each other, over
// net/rpc.
package remote

import "time"

const (
	// Port is where the host waits for the agent, on its loopback.
	Port = "7000"
	// Host is that loopback as the emulated machine sees it.
	Host = "10.0.2.2"
	// Run is the one method. It takes a Command and gives a Result.
	Run = "Agent.Run"
)

// A Command is a script for sh -e, run on the helper disk.
type Command struct {
	Script string
	// Args are the script's $1, $2 and so on.
	Args  []string
	Stdin []byte
	// Limit is when the script and its children are killed.
	Limit time.Duration
}

// A Result is how a Command ended. Exit is -1 if it was killed.
type Result struct {
	Stdout, Stderr string
	Exit           int
}
