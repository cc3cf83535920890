package g1

// Hidden holds a secret where fmt, slog and encoders cannot reach it, however
// deep in another value it lies. Calling it returns the secret, which copies
// of a Hidden share.
type Hidden[T any] func() *T

// Hide moves secret into a Hidden.
func Hide[T any](secret T) Hidden[T] { return func() *T { return &secret } }
