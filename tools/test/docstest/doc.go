// Package docstest checks the manual: its links, its index and its length.
package docstest
