package main

import (
	"encoding/json"
	"fmt"
	"net/http"
	"time"
)

// visitor is one sender at the server with this address. Its number makes its
// own address and its message.
type visitor struct {
	url    string
	number int
}

// patience is how long a visitor keeps trying while the server is away.
const patience = time.Minute

// ask repeats a request that gets no answer or a 503, as a person would, and
// returns one field of the reply.
func (v visitor) ask(method, path, contentType, body, field string) (string, error) {
	for end := time.Now().Add(patience); ; time.Sleep(200 * time.Millisecond) {
		status, reply, err := call(method, v.url+path, body, "Content-Type", contentType, "User-Agent", userAgent, "X-Forwarded-For", addressOf(v.number).String())
		if (err != nil || status == http.StatusServiceUnavailable) && time.Now().Before(end) {
			continue
		}
		if err != nil {
			return "", err
		}
		var fields map[string]any
		if json.Unmarshal(reply, &fields) != nil || status/100 != 2 {
			return "", fmt.Errorf("visitor %d got %d from %s: %s", v.number, status, path, reply)
		}
		return fmt.Sprint(fields[field]), nil
	}
}

func (v visitor) token() (string, error) {
	return v.ask(http.MethodGet, "/f/contact/token", "", "", "token")
}

// post returns the id of the stored post.
func (v visitor) post(contentType, body string) (string, error) {
	return v.ask(http.MethodPost, "/f/contact", contentType, body, "id")
}
