package guest

import "sync"

// Storage keeps a guest's state, which is secret, as one blob.
type Storage interface {
	// Load returns the blob, or nil if there is none yet.
	Load() ([]byte, error)
	// Update replaces the blob with what change makes of it, durably, and with
	// no other update in between. If change fails, nothing is stored.
	Update(change func(old []byte) ([]byte, error)) error
}

// Memory is a Storage that lasts as long as the program. Its zero value is empty.
type Memory struct {
	mu   sync.Mutex
	blob []byte
}

// Load implements Storage.
func (m *Memory) Load() ([]byte, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.blob, nil
}

// Update implements Storage.
func (m *Memory) Update(change func([]byte) ([]byte, error)) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	blob, err := change(m.blob)
	if err == nil {
		m.blob = blob
	}
	return err
}
