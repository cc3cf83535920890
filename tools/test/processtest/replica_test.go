//go:build unix

package processtest

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/spotr-project/spotr/tools/test/rig/must"
	"github.com/spotr-project/spotr/tools/test/rig/process"
)

const replicaKills = 8

// TestReplicaKilledUnderLoad has a venue and its guests reach two replicas through
// a balancer. Each in turn is killed within a request, and stays dead until the
// other has served someone.
func TestReplicaKilledUnderLoad(t *testing.T) {
	ctx, s := newSite(t, "--db", emptyDatabase(t))
	public := s.provider.args[len(s.provider.args)-1]
	var replicas [2]*replica
	for i := range replicas {
		dir := t.TempDir()
		must.OK(t, os.CopyFS(dir, os.DirFS(s.providerDir)))
		address, err := process.FreeAddress()
		must.OK(t, err)
		r := &replica{address: address, asked: make(chan struct{})}
		r.fail, r.args = s.fail, []string{"spotr-provider", "serve", "--dir", dir, "--listen", address}
		t.Cleanup(func() {
			if r.kill(); t.Failed() {
				t.Logf("replica %d:\n%s", i, &r.log)
			}
		})
		r.start()
		replicas[i] = r
	}
	balance(t, public, replicas[:])
	s.daemon.start()
	// The replicas may still be starting, and a venue that is not enrolled refuses guests.
	must.OK(t, process.Eventually(ctx, func() error {
		_, err := s.newDevice().Stats(ctx, s.address)
		return err
	}))

	book, random := newLedger(), rand.New(rand.NewPCG(*seed, 0))
	closeDoor := s.openDoor(ctx, book)
	await := func(event <-chan struct{}) {
		select {
		case <-event:
		case <-ctx.Done():
		case <-time.After(process.Patience):
			s.fail(context.DeadlineExceeded)
		}
	}
	for n := range replicaKills {
		victim, other := replicas[n%2], replicas[(n+1)%2]
		await(book.nextReceipt())
		await(book.nextReceipt())
		await(victim.asked)
		time.Sleep(upTo(random, 20*time.Millisecond))
		victim.kill()
		await(other.asked)
		await(book.nextReceipt())
		victim.start()
	}
	closeDoor()
	must.OK(t, context.Cause(ctx))
	t.Logf("seed %d: %d kills; %s", *seed, replicaKills, book)
	s.audit(ctx, t, book)
}

// emptyDatabase returns the URL of a schema that lasts as long as the test.
func emptyDatabase(t *testing.T) string {
	address := os.Getenv("SPOTR_TEST_POSTGRES")
	if address == "" {
		t.Skip("needs PostgreSQL: run make postgres-test")
	}
	conn, err := pgx.Connect(t.Context(), address)
	must.OK(t, err)
	schema := fmt.Sprint("replicas_", rand.Uint64())
	_, err = conn.Exec(t.Context(), "CREATE SCHEMA "+schema)
	must.OK(t, err)
	t.Cleanup(func() {
		defer conn.Close(context.Background())
		_, err := conn.Exec(context.Background(), "DROP SCHEMA "+schema+" CASCADE")
		must.OK(t, err)
	})
	if strings.Contains(address, "?") {
		return address + "&search_path=" + schema
	}
	return address + "?search_path=" + schema
}

type replica struct {
	server
	address string
	// asked wakes a listener whenever bytes are passed to the replica.
	asked chan struct{}
}

func (r *replica) Write(p []byte) (int, error) {
	select {
	case r.asked <- struct{}{}:
	default:
	}
	return len(p), nil
}

// balance passes each TCP connection to the next replica that takes it.
func balance(t *testing.T, address string, replicas []*replica) {
	listener, err := net.Listen("tcp", address)
	must.OK(t, err)
	var running sync.WaitGroup
	var turn atomic.Int32
	relay := func(client net.Conn) {
		defer client.Close()
		first := int(turn.Add(1))
		for i := range replicas {
			r := replicas[(first+i)%len(replicas)]
			backend, err := net.Dial("tcp", r.address)
			if err != nil {
				continue
			}
			defer context.AfterFunc(t.Context(), func() { _ = backend.Close() })()
			running.Go(func() {
				_, _ = io.Copy(io.MultiWriter(backend, r), client)
				_ = backend.Close()
			})
			_, _ = io.Copy(client, backend)
			return
		}
	}
	running.Go(func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			running.Go(func() { relay(client) })
		}
	})
	t.Cleanup(func() {
		_ = listener.Close()
		running.Wait()
	})
}
