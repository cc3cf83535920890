package main

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"net"
	"slices"

	"github.com/spotr-project/spotr/appliance/protocol/api"
	"github.com/spotr-project/spotr/appliance/protocol/card"
	"github.com/spotr-project/spotr/appliance/protocol/https"
	"github.com/spotr-project/spotr/appliance/protocol/pass"
	"github.com/spotr-project/spotr/appliance/protocol/record"
	"github.com/spotr-project/spotr/appliance/protocol/sealed"
	"github.com/spotr-project/spotr/appliance/protocol/setup"
	"github.com/spotr-project/spotr/appliance/protocol/submission"
	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

// A device makes the appliance's requests.
type device struct {
	anchor trust.Anchor
	config *tls.Config
	secret *sealed.Secret
	venue  card.VenueID
	card   *card.Verified
	batch  api.OpenRequest
}

func randomSeed() (seed [32]byte) {
	rand.Read(seed[:])
	return seed
}

func newKey() ed25519.PrivateKey {
	seed := randomSeed()
	return ed25519.NewKeyFromSeed(seed[:])
}

func dialer(address string) https.Dial {
	return func(ctx context.Context, network, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, network, address)
	}
}

func enrolDevice(ctx context.Context, address string, anchor trust.Anchor, file setup.File) (*device, error) {
	token, err := trust.ParseToken(file.Token)
	if err != nil {
		return nil, err
	}
	d, key := &device{anchor: anchor, secret: sealed.NewSecret(randomSeed())}, newKey()
	if d.config, err = https.Config(anchor); err != nil {
		return nil, err
	}
	own, err := x509.CreateCertificate(rand.Reader, new(x509.Certificate), new(x509.Certificate), key.Public(), key)
	if err != nil {
		return nil, err
	}
	d.config.Certificates = []tls.Certificate{{Certificate: [][]byte{own}, PrivateKey: key}}
	d.config.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &d.config.Certificates[0], nil }
	link := https.NewClient(providerURL, d.config, dialer(address))
	defer link.Close()
	credential, err := api.Enroll.Call(ctx, link, api.EnrollRequest{Token: token, Signing: wire.PublicKeyOf(newKey()), Half: d.secret.Half(card.VenueRole())})
	if err != nil {
		return nil, err
	}
	d.venue, d.config.Certificates[0].Certificate[0] = credential.Venue, credential.Certificate
	signed, err := d.heartbeat(ctx, address)
	if err != nil {
		return nil, err
	}
	d.card, err = card.Verify(signed, anchor.Signing)
	return d, err
}

// heartbeat is a new connection, a request for the time, and a sync.
func (d *device) heartbeat(ctx context.Context, address string) (none wire.Signed[card.Card], _ error) {
	link := https.NewClient(providerURL, d.config, dialer(address))
	defer link.Close()
	if _, err := api.Time.Call(ctx, link, api.TimeRequest{Nonce: randomSeed()}); err != nil {
		return none, err
	}
	request := api.SyncRequest{Venue: d.venue, Version: "v1.0.0", Compatible: "spotr-arm64", NewestTerms: card.NewestTerms, Heartbeat: api.Heartbeat{State: "ready"}}
	if d.card != nil {
		request.OpenTerms = new(d.card.Terms.ID())
	}
	response, err := api.Sync.Call(ctx, link, request)
	return response.Card, err
}

// fill makes a batch with a ballot for each pass.
func (d *device) fill(passes []*pass.Pass) error {
	cycle := card.NewCycleID()
	d.batch.Ref = api.CycleRef{Venue: d.venue, Terms: d.card.Terms.ID(), Cycle: cycle}
	for i, p := range passes {
		s, err := submission.InCycle(d.card.Terms, cycle).Make(p, submission.StampOf(p.Tag(pass.CycleScope(d.venue, cycle))), []int{i % 5, i % 3})
		if err != nil {
			return err
		}
		d.batch.Batch = append(d.batch.Batch, s)
	}
	slices.SortFunc(d.batch.Batch, func(a, b submission.Submission) int { return bytes.Compare(a.Showing.Tag[:], b.Showing.Tag[:]) })
	return nil
}

// open has the batch opened on a new connection, and publishes its record.
func (d *device) open(ctx context.Context, address string) error {
	link := https.NewClient(providerURL, d.config, dialer(address))
	defer link.Close()
	answer, err := api.Open.Call(ctx, link, d.batch)
	if err != nil {
		return err
	}
	tally, err := answer.Tally.Open(d.anchor.Signing)
	if err != nil {
		return err
	}
	sum, err := sealed.ParseSum(tally.Counters)
	if err != nil {
		return err
	}
	shares := record.Shares{Venue: d.secret.Share(sum, answer.Tally.Digest()), Provider: answer.Share}
	verified, err := record.New(d.card.Terms.Terms, answer.Tally, wire.Encode(shares), d.anchor.Signing)
	if err == nil {
		_, err = api.Publish.Call(ctx, link, verified.Record)
	}
	return err
}

func enrolGuest(ctx context.Context, address string, invite trust.Invite) (*pass.Pass, error) {
	config, err := https.Config(invite.Anchor)
	if err != nil {
		return nil, err
	}
	link := https.NewClient(providerURL, config, dialer(address))
	defer link.Close()
	key, holder := newKey(), pass.NewHolder(randomSeed())
	claim := wire.Sign(key, api.PassClaim{Commitment: holder.Commit(), Token: &invite.Token})
	response, err := api.Passes.Call(ctx, link, api.PassRequest{Account: wire.PublicKeyOf(key), Claim: claim})
	if err != nil {
		return nil, err
	}
	return holder.Accept(response.Grants[0])
}
