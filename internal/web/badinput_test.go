package web_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/internal/web"
)

// begin sends the head of a post, and leaves the body to the test.
func (s *site) begin(t *testing.T, length int, start string) *net.TCPConn {
	t.Helper()
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", strings.TrimPrefix(s.URL, "http://"))
	check(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	_, err = fmt.Fprintf(conn, "POST /f/contact HTTP/1.1\r\nHost: x\r\nContent-Type: application/x-www-form-urlencoded\r\n"+
		"X-Forwarded-For: %s\r\nContent-Length: %d\r\n\r\n%s", testkit.NewAddress(), length, start)
	check(t, err)
	return conn.(*net.TCPConn)
}

func expectAnswer(t *testing.T, conn net.Conn, status int, text string) {
	t.Helper()
	check(t, conn.SetReadDeadline(time.Now().Add(time.Minute)))
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	check(t, err)
	defer response.Body.Close()
	if body, _ := io.ReadAll(response.Body); response.StatusCode != status || !strings.Contains(string(body), text) {
		t.Errorf("got %d %s, want %d and %q", response.StatusCode, body, status, text)
	}
}

func TestBadPostsNameTheirCauseAndStoreNothing(t *testing.T) {
	s := newSite(t)
	for _, c := range []struct {
		contentType, body string
		status            int
		cause             string
	}{
		{"application/json", "{}", 400, "empty"},
		{"text/plain", "name=&email=+&_token=x&password=x", 400, "empty"},
		{"application/json", `{"a":"b` + "\x00" + `"}`, 400, "not valid"},
		{"text/plain", "\x00\x00\x00", 400, "no fields"},
		{"multipart/form-data; boundary=wrong", testkit.Multipart(testkit.TextPart("a", "1")), 400, "boundary"},
		{"application/json", `{"a":` + strings.Repeat("[", 100_000), 413, "16 levels"},
		{"text/plain", strings.Repeat("a=1&", 50_000), 413, "500 fields"},
	} {
		s.Post(c.body, "Content-Type", c.contentType).Expect(c.status, c.cause)
	}
	s.Post("\x1f\x8b=", "Content-Encoding", "gzip").Expect(400, "Compressed")
	for _, path := range []string{"/f/con%00tact", "/f/%FF", "/f/" + strings.Repeat("a", 5000), "/f/"} {
		s.Do("POST", path, enquiry()).Expect(404, "no such form")
	}
	s.API("GET", "/forms/contact/stats", "").Expect(200, `"total":0`)
}

func TestAFormIsFoundAsPeopleTypeItsAddress(t *testing.T) {
	s := newSite(t)
	for _, name := range []string{"Contact", "contact/", s.API("GET", "/forms/contact", "").Text("id")} {
		s.Do("POST", "/f/"+name, enquiry()).Expect(201)
	}
}

func TestACutOffBodyIsNotStored(t *testing.T) {
	s := newSite(t)
	conn := s.begin(t, 500, "message=Half+of+a")
	check(t, conn.CloseWrite())
	expectAnswer(t, conn, 400, "cut off")
	equal(t, "posts", len(s.List("")), 0)
}

func TestAHugeBodyIsRefusedBeforeItArrives(t *testing.T) {
	expectAnswer(t, newSite(t).begin(t, 1<<30, "a="+strings.Repeat("x", 200)), 413, "1 MiB")
}

func TestBodiesThatTrickleAreCutOffAndHoldUpNobody(t *testing.T) {
	s := newSite(t, func(_ *app.Config, w *web.Config) { w.BodyGrace = time.Second })
	var slow []*net.TCPConn
	for range 100 {
		slow = append(slow, s.begin(t, 100_000, "message="))
	}
	dripping := slow[0]
	go func() {
		for range time.Tick(50 * time.Millisecond) {
			if _, err := dripping.Write([]byte("x")); err != nil {
				return
			}
		}
	}()
	s.Post(enquiry()).Expect(201)
	for _, conn := range slow {
		expectAnswer(t, conn, 400, "too slowly")
	}
	equal(t, "posts", len(s.List("")), 1)
}

func TestALargeBodyThatKeepsComingEarnsMoreTime(t *testing.T) {
	s := newSite(t, func(_ *app.Config, w *web.Config) { w.BodyGrace = time.Second })
	start := "message=" + strings.Repeat("word+", 40_000)
	steady := s.begin(t, len(start)+3, start)
	expectAnswer(t, s.begin(t, 100, "a="), 400, "too slowly") // so the grace has passed
	_, err := steady.Write([]byte("end"))
	check(t, err)
	expectAnswer(t, steady, 201, `"ok":true`)
}
