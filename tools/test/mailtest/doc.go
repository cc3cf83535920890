// Package mailtest tests sign-up against Mailpit and the OpenID provider of zitadel/oidc.
// Its tests need the build tag mail, Linux, and these on PATH:
//
//	go install github.com/axllent/mailpit@v1.33.1
//	go install github.com/zitadel/oidc/v3/example/server@v3.53.0
//
// The second is named "server". It listens on every interface, so it runs in a network
// namespace that has only loopback.
package mailtest
