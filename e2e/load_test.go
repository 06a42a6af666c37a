package e2e

import (
	"net/http"
	"sync"
	"testing"

	"github.com/formsieve/formsieve/internal/testkit"
)

// load is visitors who keep posting, and remember what they were told.
type load struct {
	t       *testing.T
	stopped chan struct{}
	wg      sync.WaitGroup

	mu       sync.Mutex
	accepted []string
	statuses map[int]int // 0 is a broken connection
}

func startLoad(t *testing.T, visitors int, servers ...*server) *load {
	l := &load{t: t, stopped: make(chan struct{}), statuses: map[int]int{}}
	l.join(visitors, servers...)
	t.Cleanup(func() { l.stop() })
	return l
}

func (l *load) join(visitors int, servers ...*server) {
	for i := range visitors {
		client := servers[i%len(servers)].Client
		l.wg.Go(func() { l.visit(client) })
	}
}

// visit ends with its server.
func (l *load) visit(c testkit.Client) {
	for {
		select {
		case <-l.stopped:
			return
		default:
		}
		reply, err := c.Try(http.MethodPost, "/f/contact", enquiry())
		l.mu.Lock()
		if err != nil {
			reply.Status = 0
		}
		if l.statuses[reply.Status]++; reply.Status == http.StatusCreated {
			l.accepted = append(l.accepted, reply.Text("id"))
		}
		l.mu.Unlock()
		if err != nil {
			return
		}
	}
}

func (l *load) count(status int) int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.statuses[status]
}

// await waits for n more replies with a status.
func (l *load) await(n, status int) {
	l.t.Helper()
	goal := l.count(status) + n
	testkit.Eventually(l.t, http.StatusText(status)+" replies come", func() bool { return l.count(status) >= goal })
}

// stop returns every id that got a 201.
func (l *load) stop() []string {
	select {
	case <-l.stopped:
	default:
		close(l.stopped)
	}
	l.wg.Wait()
	return l.accepted
}

// expectStored checks that each id is stored once and that the counts agree
// with the records, of which it returns the number.
func expectStored(t *testing.T, s *server, ids []string) int {
	t.Helper()
	stored, texts := map[string]bool{}, map[string]bool{}
	all := append(s.List("limit=500"), s.List("limit=500&is_spam=true")...)
	for _, sub := range all {
		stored[sub.ID], texts[string(sub.Data)] = true, true
	}
	lost := 0
	for _, id := range ids {
		if !stored[id] {
			lost++
		}
	}
	var stats struct{ Total int }
	s.API("GET", "/forms/contact/stats", "").Expect(200).Decode(&stats)
	if lost > 0 || len(texts) != len(all) || stats.Total != len(all) {
		t.Errorf("of %d accepted posts %d are lost; %d records hold %d messages, and %d are counted", len(ids), lost, len(all), len(texts), stats.Total)
	}
	return len(all)
}
