// Package processtest builds spotr, spotrd and spotr-provider, and tests them as
// separate processes on loopback, by their command lines alone. It needs a Unix.
//
// For a longer kill test, or another schedule of kills:
//
//	go test ./tools/test/processtest -run TestKill -v -timeout 1h -kills 1000 -seed 2
package processtest
