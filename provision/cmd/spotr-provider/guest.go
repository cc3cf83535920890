package main

import (
	"context"

	"github.com/spotr-project/spotr/appliance/protocol/trust"
	"github.com/spotr-project/spotr/provision/internal/instance"
)

type account struct {
	directory
	Account string `arg:"" help:"Whatever names one person, such as an e-mail address."`
}

type guestInvite struct{ account }

func (c *guestInvite) Run(ctx context.Context) error {
	return c.with(ctx, func(p *instance.Instance) error { return printInvite(desk(p).InviteGuest(ctx, c.Account)) })
}

type guestReset struct{ account }

func (c *guestReset) Run(ctx context.Context) error {
	return c.with(ctx, func(p *instance.Instance) error { return printInvite(desk(p).ResetGuest(ctx, c.Account)) })
}

func printInvite(invite trust.Invite, err error) error {
	if err != nil {
		return err
	}
	return result(invite.Link())
}
