package mdns

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"
)

const pollInterval = time.Second

// Advertise answers for s and its host name until ctx ends, then withdraws
// them and returns nil. It returns an error, at once, only if s is invalid.
//
// It speaks only on the interface that holds s.Address, waits for there to be
// one, and announces again whenever that link changes. An unspecified address
// means loopback and every multicast interface, each with its own address.
//
// report gets the first state and each change: nil while advertising, or else
// why not. No error names another host.
func Advertise(ctx context.Context, s Service, report func(error)) error {
	if err := s.check(); err != nil {
		return err
	}
	changed := make(chan int)
	var watcher sync.WaitGroup
	watcher.Go(func() { watchLinks(ctx, changed) })
	defer watcher.Wait()

	running := responders{}
	var reported string
	for {
		err := running.follow(s)
		if state := fmt.Sprint(err); state != reported {
			reported = state
			report(err)
		}
		select {
		case <-time.After(pollInterval):
		case index := <-changed:
			for l, r := range running {
				if l.index == index {
					r.toAnnounce = announcements
				}
			}
		case <-ctx.Done():
			for _, r := range running {
				r.goodbye()
				r.stop()
			}
			return nil
		}
	}
}

type responders map[link]*responder

// follow brings the responders into line with the links as they are now.
func (running responders) follow(s Service) error {
	ip := s.Address.Addr().Unmap()
	links, err := linksFor(ip)
	if err != nil {
		return err
	}
	for l, r := range running {
		if !slices.Contains(links, l) || r.failed() {
			r.stop()
			delete(running, l)
		}
	}
	if len(links) == 0 {
		return fmt.Errorf("no multicast interface that is up has the address %s: waiting for one", ip)
	}
	var errs []error
	for _, l := range links {
		if running[l] == nil {
			r, err := startResponder(s, l)
			if err != nil {
				errs = append(errs, err)
				continue
			}
			running[l] = r
		}
		errs = append(errs, running[l].announce())
	}
	return errors.Join(errs...)
}
