package wire

import "errors"

// ErrTooNew means that terms, a saved state or a code may have been written by a later
// release, so that updating this program is the thing to try.
var ErrTooNew = errors.New("newer than this program")

// TooNew returns an error that reads as err, and is both err and ErrTooNew.
func TooNew(err error) error { return tooNew{err} }

type tooNew struct{ error }

func (e tooNew) Unwrap() []error { return []error{e.error, ErrTooNew} }
