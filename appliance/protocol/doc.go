// Package protocol is the root of Spotr's protocol packages. None of them has a
// disk or a clock of its own, only https and socket use the network, and all build
// for js/wasm.
//
// docs/internals/protocol.md describes how they fit together, and
// docs/internals/wire.md gives every format.
package protocol
