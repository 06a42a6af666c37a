package web_test

import (
	"fmt"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/iprange"
	"github.com/formsieve/formsieve/internal/web"
)

const from = "X-Forwarded-For"

func TestTheFormsLimitLetsExactlyItsNumberThrough(t *testing.T) {
	s := newSite(t)
	var accepted atomic.Int64
	var wg sync.WaitGroup
	for range 40 {
		wg.Go(func() {
			if s.Post(enquiry(), from, "192.0.2.1").Status == 201 {
				accepted.Add(1)
			}
		})
	}
	wg.Wait()
	equal(t, "accepted", accepted.Load(), 10)
	equal(t, "in the inbox", len(s.List("")), 5)
	equal(t, "held by the soft limit", len(s.List("status=quarantine")), 5)

	s.Clock.Advance(20*time.Second + time.Millisecond)
	reply := s.Post(enquiry(), from, "192.0.2.1").Expect(429)
	equal(t, "body", reply.Body, `{"error":"rate_limited"}`+"\n")
	equal(t, "Retry-After", reply.Header.Get("Retry-After"), "40")
	for name := range reply.Header {
		equal(t, name, strings.HasPrefix(name, "X-Ratelimit"), false)
	}
	s.Post(enquiry(), from, "192.0.2.1", "Accept", browser).Expect(429, "40 seconds", "oak shelves", "Send again")

	s.Post(enquiry(), from, "192.0.2.2").Expect(201)
	s.Do("GET", "/f/contact/token", "", from, "192.0.2.1").Expect(200)
	s.API("POST", "/forms", `{"slug":"other"}`).Expect(201)
	s.Do("POST", "/f/other", enquiry(), from, "192.0.2.1").Expect(201)
	s.Clock.Advance(40 * time.Second)
	s.Post(enquiry(), from, "192.0.2.1").Expect(201)
}

func TestTheCeilingCoversAllOfTheFormRoutesAndComesFirst(t *testing.T) {
	s := newSite(t, func(a *app.Config, _ *web.Config) { a.IPCeiling = 4 })
	s.Configure(`{"rate_limit":1}`)
	s.Do("GET", "/f/contact/token", "", from, "192.0.2.1").Expect(200)
	s.Do("POST", "/f/missing", enquiry(), from, "192.0.2.1").Expect(404)
	s.Post(enquiry(), from, "192.0.2.1").Expect(201)
	s.Post(enquiry(), from, "192.0.2.1").Expect(429, "rate_limited")

	s.Clock.Advance(15 * time.Second)
	for _, route := range [][2]string{{"POST", "/f/contact"}, {"POST", "/f/missing"}, {"GET", "/f/contact/token"}, {"GET", "/f/a/b/c"}} {
		reply := s.Do(route[0], route[1], "", from, "192.0.2.1", "Origin", "https://shop.example").Expect(429)
		equal(t, "body", reply.Body, `{"error":"Rate limit exceeded","retry_after":45}`+"\n")
		for name, want := range map[string]string{
			"Retry-After": "45", "X-RateLimit-Limit": "4", "X-RateLimit-Remaining": "0",
			"X-RateLimit-Reset": strconv.FormatInt(s.Clock.Now().Unix()+45, 10), "Access-Control-Allow-Origin": "https://shop.example",
		} {
			equal(t, name, reply.Header.Get(name), want)
		}
	}
	s.Do("OPTIONS", "/f/contact", "", from, "192.0.2.1").Expect(204)
	s.Do("GET", "/healthz", "", from, "192.0.2.1").Expect(200)
}

func TestASoftLimitCanRefuse(t *testing.T) {
	s := newSite(t)
	s.Configure(`{"rate_limits":{"per_ip_hour":1,"on_exceed":"refuse"}}`)
	s.Post(enquiry(), from, "192.0.2.1").Expect(201)
	equal(t, "Retry-After", s.Post(enquiry(), from, "192.0.2.1").Expect(429, "rate_limited").Header.Get("Retry-After"), "3600")
	s.API("GET", "/forms/contact/stats", "").Expect(200, `"total":1`)
}

func TestAnAllowedAddressSkipsTheFormsLimitsButNotTheCeiling(t *testing.T) {
	s := newSite(t, func(a *app.Config, _ *web.Config) { a.IPCeiling = 15 })
	s.Configure(`{"ip_whitelist":["192.0.2.0/24"]}`)
	for range 15 {
		equal(t, "status", s.Send(enquiry("_gotcha", "x"), from, "192.0.2.1").Status, "inbox")
	}
	s.Post(enquiry(), from, "192.0.2.1").Expect(429, "Rate limit exceeded")
}

func TestForwardedAddressesAreReadFromTheRight(t *testing.T) {
	s := newSite(t, func(_ *app.Config, w *web.Config) { check(t, w.TrustedProxies.Add("10.0.0.0/8")) })
	s.Configure(`{"rate_limit":100}`)
	for _, c := range []struct {
		lines []string
		want  string
	}{
		{[]string{"192.0.2.1, 203.0.113.8:50122"}, "203.0.113.8"},
		{[]string{"192.0.2.2, 203.0.113.8:50987"}, "203.0.113.8"},
		{[]string{"192.0.2.1", "203.0.113.8, 10.0.0.2", "10.0.0.3"}, "203.0.113.8"},
		{[]string{"10.0.0.9, [2001:db8::1]:443"}, "2001:db8::1"},
		{[]string{"::ffff:203.0.113.8"}, "203.0.113.8"},
		{[]string{"10.0.0.9, 10.0.0.2"}, "10.0.0.9"},
		{[]string{"192.0.2.1, unknown"}, "127.0.0.1"},
		{[]string{""}, "127.0.0.1"},
	} {
		var headers []string
		for _, line := range c.lines {
			headers = append(headers, from, line)
		}
		equal(t, fmt.Sprint(c.lines), s.Send(enquiry(), headers...).IP, c.want)
	}
	equal(t, "warnings", s.Log.Count("--trusted-proxies"), 0)
}

func TestLimitsCountIPv6ByNetworkAndIgnoreForgedEntries(t *testing.T) {
	s := newSite(t)
	s.Configure(`{"rate_limit":1}`)
	for _, c := range []struct {
		first, second string
		status        int
	}{
		{"2001:db8:ffff:2::a", "2001:db8:ffff:2::b", 429},
		{"::ffff:192.0.2.1", "::ffff:192.0.2.2", 201},
		{"192.0.2.1, 203.0.113.8:50122", "192.0.2.2, 203.0.113.8:50987", 429},
	} {
		s.Post(enquiry(), from, c.first).Expect(201)
		s.Post(enquiry(), from, c.second).Expect(c.status)
	}
}

func TestBehindAProxyThatNobodyConfiguredNoMessageIsLost(t *testing.T) {
	s := newSite(t, func(_ *app.Config, w *web.Config) { w.TrustedProxies = iprange.Set{} })
	s.Configure(`{"ip_whitelist":["192.0.2.1"]}`)
	for range 30 {
		got := s.Send(enquiry())
		equal(t, "stored", got.Status+" "+got.IP, "inbox 127.0.0.1")
	}
	equal(t, "warnings", s.Log.Count("add it to --trusted-proxies"), 1)

	equal(t, "a claimed address on the allow list", s.Send(enquiry("_gotcha", "x"), from, "192.0.2.1").Status, "spam")
	for range 9 {
		s.Post(enquiry(), from, "192.0.2.1").Expect(201)
	}
	s.Post(enquiry(), from, "192.0.2.1").Expect(429)
}

func TestOnceProxiesAreConfiguredOtherPeersCannotForgeTheirWayPastALimit(t *testing.T) {
	s := newSite(t, func(_ *app.Config, w *web.Config) { w.TrustedProxies, w.ProxiesConfigured = iprange.Set{}, true })
	for range 10 {
		s.Post(enquiry()).Expect(201)
	}
	s.Post(enquiry()).Expect(429)
}

func TestAProxyThatSendsNoAddressIsReported(t *testing.T) {
	s := newSite(t)
	s.Post(enquiry(), from, "", "X-Real-IP", "192.0.2.1").Expect(201)
	equal(t, "warnings", s.Log.Count("not sending X-Forwarded-For"), 1)
}
