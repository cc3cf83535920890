// Package must ends a test at an error that its set-up did not expect.
package must

import "testing"

// Get returns v, and panics if err is not nil.
func Get[T any](v T, err error) T {
	Do(err)
	return v
}

// Do panics if err is not nil. It is for set-up that has no test to fail.
func Do(err error) {
	if err != nil {
		panic(err)
	}
}

// OK fails t at once if err is not nil.
func OK(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
