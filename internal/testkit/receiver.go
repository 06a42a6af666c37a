package testkit

import (
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"
)

// Receiver is a real webhook receiver on loopback.
type Receiver struct {
	*httptest.Server

	mu     sync.Mutex
	answer http.HandlerFunc
	calls  []Call
}

// Call is one request to a Receiver.
type Call struct {
	http.Header
	URI, Body string
}

// StartReceiver starts one that answers 200.
func StartReceiver(t *testing.T) *Receiver {
	r := new(Receiver)
	r.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, _ := io.ReadAll(request.Body) // a test will miss it
		r.mu.Lock()
		r.calls = append(r.calls, Call{request.Header, request.RequestURI, string(body)})
		answer := r.answer
		r.mu.Unlock()
		if answer != nil {
			answer(w, request)
		}
	}))
	t.Cleanup(func() {
		r.CloseClientConnections()
		r.Close()
	})
	return r
}

// Answer sets the status of later answers, and their headers by name and value.
func (r *Receiver) Answer(status int, headers ...string) {
	r.Handle(func(w http.ResponseWriter, _ *http.Request) {
		for pair := range slices.Chunk(headers, 2) {
			w.Header().Set(pair[0], pair[1])
		}
		w.WriteHeader(status)
	})
}

// Hang is a handler that never answers.
func Hang(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }

// Handle sets how later calls are answered.
func (r *Receiver) Handle(answer http.HandlerFunc) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.answer = answer
}

// Calls returns every call so far, however it was answered.
func (r *Receiver) Calls() []Call {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.calls)
}

// Reply200 answers every call with a body.
func Reply200(body string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, body) }
}
