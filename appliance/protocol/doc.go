// Package protocol is the root of Spotr's protocol packages. None of them has a
// disk, a network or a clock of its own, and all build for js/wasm.
//
// docs/internals/protocol.md describes how they fit together, and
// docs/internals/wire.md gives every format.
package protocol
