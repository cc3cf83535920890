// Package certtest tests a provider's certificate orders against Pebble.
package certtest
