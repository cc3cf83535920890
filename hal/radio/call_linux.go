package radio

import (
	"fmt"
	"time"

	"github.com/mdlayher/wifi"
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

const (
	queryTime  = 15 * time.Second
	changeTime = 45 * time.Second // bringing a link up may load its firmware
	maxCalls   = 8
)

// System returns the machine's own Wi-Fi. Every call opens sockets of its own, so
// none is left stale by a reloaded driver or a late reply.
func System() Radio { return &system{calls: make(chan struct{}, maxCalls)} }

type system struct {
	calls chan struct{} // one for each call still in the kernel
}

// bounded gives up on call after limit. A socket's deadline is not enough, since
// the kernel runs the driver inside sendmsg. A call that never returns keeps its
// thread, so only maxCalls may be under way.
func bounded[T any](s *system, limit time.Duration, call func() (T, error)) (T, error) {
	var none T
	late := time.After(limit)
	select {
	case s.calls <- struct{}{}:
	case <-late:
		return none, ErrHung
	}
	var (
		value T
		err   error
		done  = make(chan struct{})
	)
	go func() {
		value, err = call()
		<-s.calls
		close(done)
	}()
	select {
	case <-done:
		return value, err
	case <-late:
		return none, ErrHung
	}
}

// withWiFi makes a bounded call on a new nl80211 connection.
func withWiFi[T any](s *system, limit time.Duration, call func(*wifi.Client) (T, error)) (T, error) {
	return bounded(s, limit, func() (none T, _ error) {
		client, err := wifi.New()
		if err != nil {
			return none, fmt.Errorf("reach nl80211: %w", err)
		}
		defer client.Close()
		if err := client.SetDeadline(time.Now().Add(limit)); err != nil {
			return none, err
		}
		return call(client)
	})
}

func dialRoutes(limit time.Duration) (*netlink.Handle, error) {
	routes, err := netlink.NewHandle(unix.NETLINK_ROUTE)
	if err != nil {
		return nil, fmt.Errorf("reach rtnetlink: %w", err)
	}
	if err := routes.SetSocketTimeout(limit); err != nil {
		routes.Close()
		return nil, err
	}
	return routes, nil
}

// withLink is withWiFi for a call about one link.
func withLink[T any](s *system, limit time.Duration, name string, call func(*wifi.Client, *wifi.Interface) (T, error)) (T, error) {
	return withWiFi(s, limit, func(client *wifi.Client) (none T, _ error) {
		links, err := client.Interfaces()
		if err != nil {
			return none, fmt.Errorf("list Wi-Fi links: %w", err)
		}
		for _, link := range links {
			if link.Name == name {
				return call(client, link)
			}
		}
		return none, fmt.Errorf("the link %s is gone", name)
	})
}
