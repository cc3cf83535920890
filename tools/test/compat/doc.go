// Package compat checks that what worked with a release works with today's code.
// It builds each release from the git history, so it needs a full clone, and a
// Unix.
//
//	go test -tags compat -count=1 -timeout 20m ./tools/test/compat
//
// TestAPI compares the exported Go API with apidiff, for Linux and for the
// packages that the web app builds for js/wasm.
//
// TestCommandLines gives today's programs every command and flag in a release's
// --help. It knows that a flag is required from the usage line, so it does not
// see a demand that a command makes in its own code.
//
// TestUpgrade and TestMixedFleet run providers, devices and guests of both ages
// together, as processes on loopback. Shortly before midnight in UTC they wait
// for the new day.
//
// To guard a new release, add its commit to the list in release_test.go. The
// releases' sources are kept in spotr-compat in the user's cache folder, which
// may be deleted between runs.
package compat
