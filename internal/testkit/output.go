package testkit

import (
	"strings"
	"sync"
)

// Output collects a log that is written while the test reads it.
type Output struct {
	mu   sync.Mutex
	text strings.Builder
}

func (o *Output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(p)
}

func (o *Output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

// Count returns how often text has been written.
func (o *Output) Count(text string) int { return strings.Count(o.String(), text) }
