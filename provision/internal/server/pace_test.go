package server

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// A pipeListener accepts one connection.
type pipeListener struct {
	conns chan net.Conn
	close func()
}

func (l pipeListener) Accept() (net.Conn, error) {
	if conn, ok := <-l.conns; ok {
		return conn, nil
	}
	return nil, net.ErrClosed
}
func (l pipeListener) Close() error   { l.close(); return nil }
func (l pipeListener) Addr() net.Addr { return &net.UnixAddr{} }

// dialPage serves a page under the real timeouts, in the test's own time.
func dialPage(t *testing.T, page http.HandlerFunc) net.Conn {
	near, far := net.Pipe()
	conns := make(chan net.Conn, 1)
	conns <- far
	server := new(Server).httpServer(paceUploads(page))
	go func() { _ = server.Serve(pipeListener{conns, sync.OnceFunc(func() { close(conns) })}) }()
	t.Cleanup(func() {
		near.Close()
		server.Close()
		time.Sleep(time.Minute)
	})
	return near
}

func TestLargeTransfersTakeTheirTime(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const up, down = 200, 20 // MiB, at one every five seconds
		conn := dialPage(t, func(w http.ResponseWriter, r *http.Request) {
			n, err := io.Copy(io.Discard, r.Body)
			time.Sleep(time.Hour)
			if n != up<<20 || err != nil || r.Context().Err() != nil {
				t.Errorf("the page got %d bytes, %v, and its context has %v", n, err, r.Context().Err())
			}
			_, _ = w.Write(make([]byte, down<<20))
		})
		fmt.Fprintf(conn, "POST / HTTP/1.1\r\nHost: a\r\nContent-Length: %d\r\n\r\n", up<<20)
		piece := make([]byte, 1<<20)
		for range up {
			time.Sleep(5 * time.Second)
			if _, err := conn.Write(piece); err != nil {
				t.Fatal(err)
			}
		}
		response, err := http.ReadResponse(bufio.NewReader(conn), nil)
		if err != nil {
			t.Fatal(err)
		}
		defer response.Body.Close()
		for range down {
			time.Sleep(5 * time.Second)
			if _, err := io.ReadFull(response.Body, piece); err != nil {
				t.Fatal(err)
			}
		}
	})
}

func TestStalledTransfersEnd(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		failures := make(chan error, 2)
		conn := dialPage(t, func(w http.ResponseWriter, r *http.Request) {
			_, err := io.Copy(io.Discard, r.Body)
			failures <- err
			_, err = w.Write(make([]byte, 1<<20))
			failures <- err
		})
		fmt.Fprint(conn, "POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 1000\r\n\r\n")
		go func() {
			for range 20 {
				_, _ = conn.Write([]byte{0})
				time.Sleep(4 * time.Second)
			}
		}()
		time.Sleep(2*ioTimeout + 5*time.Second)
		if len(failures) != 2 || <-failures == nil || <-failures == nil {
			t.Error("a trickled upload or an unread answer was waited for")
		}
	})
}
