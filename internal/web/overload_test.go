package web_test

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/internal/web"
	"github.com/formsieve/formsieve/internal/web/limits"
	"github.com/formsieve/formsieve/internal/web/webtest"
	"github.com/formsieve/formsieve/sieve"
)

const (
	formType     = "application/x-www-form-urlencoded"
	heavySender  = "192.0.2.66"
	largeArrived = `formsieve_request_budget_bytes{pool="large_arriving"}`
	diskClaimed  = `formsieve_request_budget_bytes{pool="disk"}`
)

func withLimits(config limits.Config) webtest.Change {
	return func(_ *app.Config, w *web.Config) { w.Limits = config }
}

// awaitMetric waits until a series has a value that passes.
func (s *site) awaitMetric(t *testing.T, series string, passes func(float64) bool) {
	t.Helper()
	var line string
	for end := time.Now().Add(time.Minute); time.Now().Before(end); time.Sleep(5 * time.Millisecond) {
		page := httptest.NewRecorder()
		s.App.Metrics.Handler().ServeHTTP(page, httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/metrics", nil))
		_, rest, _ := strings.Cut(page.Body.String(), "\n"+series+" ")
		line, _, _ = strings.Cut(rest, "\n")
		value, err := strconv.ParseFloat(line, 64)
		if err == nil && passes(value) {
			return
		}
	}
	t.Fatalf("%s stayed at %q", series, line)
}

func atLeast(least int) func(float64) bool {
	return func(value float64) bool { return value >= float64(least) }
}

func isZero(value float64) bool { return value == 0 }

func (s *site) connect(t *testing.T) net.Conn {
	t.Helper()
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", strings.TrimPrefix(s.URL, "http://"))
	check(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

// beginChunked sends the start of a submission of unknown length.
func (s *site) beginChunked(t *testing.T, sender, contentType, start string) net.Conn {
	t.Helper()
	conn := s.connect(t)
	_, err := fmt.Fprintf(conn, "POST /f/contact HTTP/1.1\r\nHost: x\r\nContent-Type: %s\r\nX-Forwarded-For: %s\r\n"+
		"Transfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n", contentType, sender, len(start), start)
	check(t, err)
	return conn
}

// heldCounters keep one submission at work: the first to be scored, which is the second to count.
type heldCounters struct {
	sieve.Counters
	calls         atomic.Int64
	held, proceed chan struct{}
}

func (c *heldCounters) Count(ctx context.Context, usage sieve.Usage) (sieve.Tally, error) {
	if c.calls.Add(1) == 2 {
		close(c.held)
		<-c.proceed
	}
	return c.Counters.Count(ctx, usage)
}

func uploadOf(size int, message string) string {
	return testkit.Multipart(testkit.FilePart("cv", "cv.pdf", strings.Repeat("x", size)), testkit.TextPart("message", message))
}

func TestWithNoRoomLargeRequestsWaitOrGet503AndSmallOnesGoOn(t *testing.T) {
	counters := &heldCounters{held: make(chan struct{}), proceed: make(chan struct{})}
	counters.calls.Store(-1000)
	// With so few connections, each pool has room for one request to wait.
	s := newSite(t, withLimits(limits.Config{MemoryBytes: 2 << 20, DiskBytes: 1 << 20, Connections: 11, Grace: time.Minute}),
		func(a *app.Config, _ *web.Config) {
			counters.Counters = a.Counters
			a.Counters = counters
		})
	owner := s.NewUser(app.DefaultWorkspace, "owner@example.org")
	proceed := sync.OnceFunc(func() { close(counters.proceed) })
	defer proceed()
	sendWhole := func(sender, contentType, body string) net.Conn {
		conn := s.beginChunked(t, sender, contentType, body)
		_, err := io.WriteString(conn, "0\r\n\r\n")
		check(t, err)
		return conn
	}

	counters.calls.Store(0)
	atWork := sendWhole("192.0.2.1", testkit.MultipartType, uploadOf(2<<20, "Takes all the room"))
	<-counters.held
	waitsForMemory := sendWhole("192.0.2.2", formType, enquiry("more", strings.Repeat("x", 40_000)))
	s.awaitMetric(t, `formsieve_request_budget_waiting{pool="large_working"}`, atLeast(1))
	waitsForDisk := sendWhole("192.0.2.3", testkit.MultipartType, uploadOf(1000, "Waits for the disk"))
	s.awaitMetric(t, `formsieve_request_budget_waiting{pool="disk"}`, atLeast(1))

	long := strings.Repeat("x", 100_000)
	for name, reply := range map[string]testkit.Reply{
		"a submission":  s.Post(enquiry("more", long)),
		"a browser":     s.Post(enquiry("more", long), "Accept", browser).Expect(503, "oak shelves", "Go back to the form"),
		"/submit":       s.Do("POST", "/submit", "access_key=contact&"+enquiry("more", long)).Expect(503, `"success":false`),
		"the API":       s.API("POST", "/check", `{"form":"contact","fields":{"message":"`+long+`"}}`).Expect(503, `"status":503`),
		"Akismet":       s.Do("POST", "/1.1/comment-check", "api_key="+s.Key+"&comment_content="+long),
		"the dashboard": owner.Press("/dashboard/forms", "name", long),
	} {
		reply.Expect(503, "too busy")
		equal(t, "Retry-After of "+name, reply.Header.Get("Retry-After"), "5")
	}
	s.Post(enquiry()).Expect(201)
	s.Post(enquiry("more", long[:20_000])).Expect(201)

	// A declared length ranks this upload before the one of unknown length, which so loses its place.
	displacing := s.connect(t)
	body := uploadOf(1000, "Takes its place")
	_, err := fmt.Fprintf(displacing, "POST /f/contact HTTP/1.1\r\nHost: x\r\nContent-Type: %s\r\nContent-Length: %d\r\n\r\n%s", testkit.MultipartType, len(body), body)
	check(t, err)
	expectAnswer(t, waitsForDisk, 503, "too busy")
	s.Post(uploadOf(500_000, "After the file"), "Accept", browser, "Content-Type", testkit.MultipartType).
		Expect(503, "After the file", `type="file" name="cv"`, "Send again")

	proceed()
	for _, conn := range []net.Conn{atWork, waitsForMemory, displacing} {
		expectAnswer(t, conn, 201, `"ok":true`)
	}
	equal(t, "submissions", len(s.List("")), 5)
	for _, pool := range []string{"small_arriving", "small_working", "large_arriving", "large_working", "replies", "disk"} {
		s.awaitMetric(t, `formsieve_request_budget_bytes{pool="`+pool+`"}`, isZero)
	}
}

func TestUnfinishedBodiesGiveWayToAnotherSender(t *testing.T) {
	for _, c := range []struct {
		name, series, contentType, unfinished, whole string
		claimed                                      int
	}{
		{"in memory", largeArrived, formType, "message=" + strings.Repeat("x", 300_000), enquiry("more", strings.Repeat("x", 50_000)), 590_000},
		{"on disk", diskClaimed, testkit.MultipartType, testkit.FilePart("a", "a.pdf", strings.Repeat("x", 600_000)), uploadOf(100_000, "Our plans"), 590_000},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := newSite(t, withLimits(limits.Config{MemoryBytes: 4 << 20, DiskBytes: 1 << 20, Grace: time.Minute}))
			s.beginChunked(t, heavySender, c.contentType, c.unfinished)
			s.awaitMetric(t, c.series, atLeast(c.claimed))
			s.beginChunked(t, heavySender, c.contentType, c.unfinished)
			s.awaitMetric(t, c.series, atLeast(2*c.claimed))
			s.Post(c.whole, "Content-Type", c.contentType).Expect(201)
			s.awaitMetric(t, strings.Replace(c.series, "bytes", "refused_total", 1), atLeast(1))
			equal(t, "submissions", len(s.List("")), 1)
		})
	}
}

func TestAnErrorPageEchoesWithinItsLimit(t *testing.T) {
	s := newSite(t, func(a *app.Config, _ *web.Config) { a.IPCeiling = 1 })
	s.Post(enquiry(), "X-Forwarded-For", heavySender).Expect(201)
	quotes := strings.Repeat(`"`, 1_000_000)
	for _, c := range []struct {
		name, sender, contentType, body, shown string
		status, maxBytes                       int
	}{
		{"a refused sender's letter", heavySender, formType, enquiry("more", strings.Repeat("x", 60_000)+"END"), "xEND", 429, 70_000},
		{"can be sent again", heavySender, testkit.MultipartType, uploadOf(1<<20, "After the file"), "Send again", 429, 10_000},
		{"a refused sender's flood", heavySender, formType, "message=" + quotes, "Go back to the form", 429, 340_000},
		{"the same in parts", heavySender, testkit.MultipartType, testkit.Multipart(testkit.TextPart("message", quotes)), "Go back to the form", 429, 360_000},
		{"too long a text", "192.0.2.1", formType, "message=" + strings.Repeat("x", 1_100_000) + "END", "xEND", 413, 1_110_000},
		{"too long when escaped", "192.0.2.2", formType, "name=Mara&message=" + quotes + quotes, `value="Mara"`, 413, 3<<20 + 10_000},
		{"too long a name", "192.0.2.3", formType, quotes + quotes + "=Mara", `value="Mara"`, 413, 3<<20 + 10_000},
	} {
		reply := s.Post(c.body, "Accept", browser, "Content-Type", c.contentType, "X-Forwarded-For", c.sender).Expect(c.status, c.shown)
		if len(reply.Body) > c.maxBytes {
			t.Errorf("%s: the page has %d bytes", c.name, len(reply.Body))
		}
		if strings.Contains(reply.Body, "Go back") && strings.Contains(reply.Body, "Send again") {
			t.Errorf("%s: the page offers to send half a message", c.name)
		}
	}
}

func TestAClientThatNeverReadsIsCutOff(t *testing.T) {
	s := newSite(t, withLimits(limits.Config{Grace: time.Second}))
	// Together the replies are more than the system's buffers take.
	_, err := io.WriteString(s.connect(t), strings.Repeat("GET /api/v1/openapi.json HTTP/1.1\r\nHost: x\r\n\r\n", 500))
	check(t, err)
	s.awaitMetric(t, `formsieve_connections_dropped_total{reason="slow_reader"}`, atLeast(1))
	s.awaitMetric(t, `formsieve_request_budget_bytes{pool="replies"}`, isZero)
}

func TestConnectionsThatOnlyWaitGiveWayToAVisitor(t *testing.T) {
	const head = "POST /f/contact HTTP/1.1\r\nHost: x\r\n"
	for name, sent := range map[string]string{
		"silent":                     "",
		"idle after a request":       "GET /healthz HTTP/1.1\r\nHost: x\r\n\r\n",
		"within the headers":         head,
		"within the body":            head + "Content-Length: 900\r\n\r\nmessage=",
		"within a body nobody reads": "POST /healthz HTTP/1.1\r\nHost: x\r\nContent-Length: 900\r\n\r\n",
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, withLimits(limits.Config{Connections: 8, Grace: time.Hour}))
			testkit.CloseIdleConnections()
			for range 9 {
				_, err := io.WriteString(s.connect(t), sent)
				check(t, err)
			}
			s.Post(enquiry()).Expect(201)
			s.awaitMetric(t, "formsieve_connections", func(open float64) bool { return open <= 8 })
		})
	}
}

func TestATarpitGivesWayAndStillAnswers(t *testing.T) {
	s := newSite(t, withLimits(limits.Config{Connections: 8, Grace: time.Hour}))
	s.Configure(`{"response_delay":{"clean_ms":30000,"spam_ms":30000}}`)
	testkit.CloseIdleConnections()
	var paused []net.Conn
	for i := range 8 {
		body := enquiry()
		paused = append(paused, s.begin(t, len(body), body))
		s.awaitMetric(t, "formsieve_commit_size_posts_sum", atLeast(i+1))
	}
	s.Do("GET", "/healthz", "").Expect(200)
	s.awaitMetric(t, `formsieve_connections_dropped_total{reason="evicted"}`, atLeast(1))
	s.Stop()
	for _, conn := range paused {
		expectAnswer(t, conn, 201, `"ok":true`)
	}
}
