package main

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/formsieve/formsieve/internal/testkit"
)

const (
	soakSenders, senderPause = 16, 150 * time.Millisecond
	slowClients              = 40
)

// traffic is people, bots, uploads, an application, an owner and slow clients.
type traffic struct {
	url, key string
	ctx      context.Context
	cancel   context.CancelCauseFunc
	running  sync.WaitGroup
	visitors atomic.Int64
	// accepted maps the id in each 201 to its visitor's number.
	accepted sync.Map
}

func startTraffic(url, key string) *traffic {
	t := &traffic{url: url, key: key}
	t.ctx, t.cancel = context.WithCancelCause(context.Background())
	for range soakSenders {
		t.keep(t.visit)
	}
	for range slowClients {
		t.keep(t.dawdle)
	}
	return t
}

// keep repeats an act, each time as a new visitor.
func (t *traffic) keep(act func(visitor) error) {
	t.running.Go(func() {
		for ; t.ctx.Err() == nil; time.Sleep(senderPause) {
			if err := act(visitor{t.url, int(t.visitors.Add(1))}); err != nil {
				t.cancel(err)
			}
		}
	})
}

func (t *traffic) stop() error {
	t.cancel(nil)
	t.running.Wait()
	if err := context.Cause(t.ctx); !errors.Is(err, context.Canceled) {
		return err
	}
	return nil
}

func isBot(number int) bool   { return number%10 < 3 }
func hasFile(number int) bool { return number%100 == 5 }

var plan = strings.Repeat("a line of a drawing\n", 10_000)

func (t *traffic) visit(v visitor) error {
	// The owner and the application miss some answers during a restart, and store nothing.
	switch v.number % 20 {
	case 8:
		_, _, _ = call(http.MethodGet, t.url+"/api/v1/forms/contact/submissions", "", "Authorization", "Bearer "+t.key)
		return nil
	case 9, 19:
		_, _, _ = call(http.MethodPost, t.url+"/api/v1/check", string(checkBody(v.number)), "Authorization", "Bearer "+t.key)
		return nil
	}
	token, err := v.token()
	if err != nil {
		return err
	}
	contentType, body := urlencoded, string(enquiry(v.number, messageBytes, token))
	if isBot(v.number) {
		body += "&website=cheap+pills"
	} else if hasFile(v.number) {
		values, _ := url.ParseQuery(body) // escaped by us
		contentType, body = testkit.MultipartType, testkit.Multipart(testkit.TextPart("email", values.Get("email")),
			testkit.TextPart("message", values.Get("message")), testkit.TextPart("_token", token), testkit.FilePart("plan", "plan.txt", plan))
	}
	// One in seven clicks twice.
	for clicks := 1 + v.number%7/6; clicks > 0; clicks-- {
		id, err := v.post(contentType, body)
		if err != nil {
			return err
		}
		t.accepted.Store(id, v.number)
	}
	return nil
}

// dawdle sends the start of a post and then a byte a second, until the server hangs up.
func (t *traffic) dawdle(v visitor) error {
	conn, err := new(net.Dialer).DialContext(t.ctx, "tcp", strings.TrimPrefix(t.url, "http://"))
	if err != nil {
		return nil // the server is restarting
	}
	defer conn.Close()
	request := appendPost(nil, v.number, "")
	start := []int{10, len(request) - 200}[v.number%2] // in the head, or in the body
	for _, err = conn.Write(request[:start]); err == nil && t.ctx.Err() == nil; start++ {
		if start == len(request)-1 {
			return errors.New("a slow client was never cut off")
		}
		time.Sleep(time.Second)
		_, err = conn.Write(request[start : start+1])
	}
	return nil
}

// receiver takes webhooks, but for ten seconds in each minute it fails or hangs.
type receiver struct {
	*httptest.Server
	healed atomic.Bool

	mu sync.Mutex
	// taken has the webhook-id of each call that succeeded, by its post.
	taken    map[string][]string
	failures int
}

func startReceiver() *receiver {
	r := &receiver{taken: map[string][]string{}}
	r.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		var event struct{ Data struct{ ID string } }
		body, _ := io.ReadAll(request.Body) // a call that was cut off is no JSON
		now := time.Now()
		fails := json.Unmarshal(body, &event) != nil || now.Second() < 10 && !r.healed.Load()
		r.mu.Lock()
		if fails {
			r.failures++
		} else {
			r.taken[event.Data.ID] = append(r.taken[event.Data.ID], request.Header.Get("Webhook-Id"))
		}
		r.mu.Unlock()
		if fails && now.Minute()%3 == 0 {
			<-request.Context().Done()
		} else if fails {
			w.WriteHeader(http.StatusInternalServerError)
		}
	}))
	return r
}
