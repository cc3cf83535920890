// Package systemtest tests the daemon with a real provider and real guests,
// honest and not. It holds tests alone; package world sets their stage.
package systemtest
