// Package snapshot is the paper's Snapshot LCP: a collector learns the totals of
// its neighbours' profiles, with no venue and no provider.
//
//	collector               neighbour
//	Invitation  ──▶  ◀──    Join        a pass, under a scope used once
//	Call        ──▶  ◀──    Nonce       each round starts here
//	Lineup      ──▶  ◀──    Member      a tag under all nonces, and a fresh key half
//	Roster      ──▶  ◀──    Vote        a ballot, signed together with the roster
//	Votes       ──▶  ◀──    Ready       every ballot is checked and summed
//	Release     ──▶  ◀──    Share       only after the Ledger has noted it
//	Shares      ──▶                     everyone opens the sum
//
// The collector only relays. It holds no key half and casts no ballot, and a
// [Participant] takes nothing on its word. The key halves play the part of the
// paper's factors Rᵢ: only all of them together open anything.
//
// In the paper the collector holds the private key, and Rᵢ also multiplies an index
// whose value is known, so the collector can strip it and read every neighbour. Here a
// ballot cannot be opened without its own caster's half, and that is only ever applied
// to the sum.
//
// # What a receiver checks
//
//   - Invitation: the terms make sense, and are those consented to.
//   - Join: the pass holds in the scope of challenge and nonce, and is of the
//     collector's issuer if it has one.
//   - Call: no share was released in the last 15 minutes.
//   - Nonce: nobody else has sent it.
//   - Lineup: the receiver's own nonce is there, and there are enough.
//   - Member: both proofs hold, and tag and half are new to the round.
//   - Roster: the receiver's own entry is there, tags differ, and all proofs hold under
//     the issuer key of its own pass.
//   - Vote and Votes: each ballot's proof holds for that member's tag, and its key half
//     signed it. Each member adds the ballots up itself.
//   - Release: the share could be noted on disk.
//   - Share and Shares: every proof holds. A false one spoils the snapshot.
//
// # Why it holds
//
// A tag is in the scope of the terms' hash and all nonces, so one pass has one tag in a
// round. The member's own fresh nonce is in every scope, so the tag cannot recur in a
// later round or under other terms.
//
// The key is the sum of all halves. Each half's proof of possession covers the terms,
// the lineup and the tag, and the member's showing covers the half.
//
// A ballot's proof and its signature both cover the hash of the roster. Members who saw
// different rosters reject each other's votes, and release nothing.
//
// A restart has fresh nonces and keys. While enough members are left it admits nobody
// new, so a neighbour who keeps coming back cannot wreck round after round.
package snapshot
