// Package protocol is the root of Spotr's protocol packages. None of them has a
// disk, a network or a clock of its own, and all build for js/wasm.
//
// docs/protocol.md describes how they fit together and gives every wire format.
package protocol
