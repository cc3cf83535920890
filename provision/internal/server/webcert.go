package server

import (
	"bytes"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"sync"
	"time"
)

// recheck is how often a WebCertificate looks at its files, at most.
const recheck = time.Second

// A WebCertificate is an ordinary certificate for browsers, which follows its
// files. It is safe for concurrent use.
type WebCertificate struct {
	chainFile, keyFile string
	log                *slog.Logger

	mu         sync.Mutex
	current    *tls.Certificate
	chain, key []byte // as last read
	checked    time.Time
	failure    string // the last one that was logged
}

// LoadWebCertificate reads a PEM chain and its key.
func LoadWebCertificate(chainFile, keyFile string, log *slog.Logger) (*WebCertificate, error) {
	c := &WebCertificate{chainFile: chainFile, keyFile: keyFile, log: log}
	if err := c.load(); err != nil {
		return nil, fmt.Errorf("read the web certificate %s and its key %s: %w", chainFile, keyFile, err)
	}
	return c, nil
}

func (c *WebCertificate) load() error {
	chain, noChain := os.ReadFile(c.chainFile)
	key, noKey := os.ReadFile(c.keyFile)
	if err := errors.Join(noChain, noKey); err != nil {
		return err
	}
	if c.current != nil && bytes.Equal(chain, c.chain) && bytes.Equal(key, c.key) {
		return nil
	}
	mark := []byte("\ufeff")
	pair, err := tls.X509KeyPair(bytes.TrimPrefix(chain, mark), bytes.TrimPrefix(key, mark))
	if err == nil {
		c.current, c.chain, c.key = &pair, chain, key
	}
	return err
}

// get keeps to the last good pair while the files are half replaced or broken.
func (c *WebCertificate) get(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if time.Since(c.checked) >= recheck {
		c.checked = time.Now()
		if err := c.load(); err == nil {
			c.failure = ""
		} else if c.failure != err.Error() {
			c.failure = err.Error()
			c.log.Warn("keeping the previous web certificate", "error", err)
		}
	}
	return c.current, nil
}
