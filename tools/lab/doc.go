// Package lab boots the shipped image on an emulated Raspberry Pi with simulated
// radios, and uses it as an installer and guests would. Its tests have the build
// tag "lab". Run them with "make lab"; docs/lab.md says what they need.
package lab
