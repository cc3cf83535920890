package socket

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/coder/websocket"

	"github.com/spotr-project/spotr/appliance/protocol/wire"
)

const limit = 100

// dial connects to a loopback peer that runs talk.
func dial(t *testing.T, talk func(*websocket.Conn)) *Conn {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if ws, err := websocket.Accept(w, r, nil); err == nil {
			talk(ws)
			_ = ws.CloseNow()
		}
	}))
	t.Cleanup(server.Close)
	ws, _, err := websocket.Dial(t.Context(), server.URL, nil) //nolint:bodyclose // Dial closes it.
	if err != nil {
		t.Fatal(err)
	}
	conn := New(ws, limit)
	t.Cleanup(conn.Close)
	return conn
}

func TestReceive(t *testing.T) {
	for name, c := range map[string]struct {
		kind websocket.MessageType
		size int
		want error
	}{
		"the largest frame": {websocket.MessageBinary, limit, nil},
		"a byte more":       {websocket.MessageBinary, limit + 1, wire.ErrMalformed},
		"text":              {websocket.MessageText, 1, wire.ErrMalformed},
	} {
		conn := dial(t, func(ws *websocket.Conn) { _ = ws.Write(t.Context(), c.kind, make([]byte, c.size)) })
		if frame, err := conn.Receive(t.Context()); !errors.Is(err, c.want) || err == nil && len(frame) != c.size {
			t.Errorf("%s: got %d bytes, %v", name, len(frame), err)
		}
	}
}

func TestCloseGivesNoReason(t *testing.T) {
	heard := make(chan string, 1)
	conn := dial(t, func(ws *websocket.Conn) {
		frame, _ := New(ws, limit).Receive(t.Context())
		_, _, err := ws.Read(t.Context())
		heard <- fmt.Sprintf("%s, then status %d", frame, websocket.CloseStatus(err))
	})
	if err := conn.Send(t.Context(), []byte("hello")); err != nil {
		t.Fatal(err)
	}
	conn.Close()
	if got := <-heard; got != "hello, then status -1" {
		t.Errorf("the peer heard %s", got)
	}
}
