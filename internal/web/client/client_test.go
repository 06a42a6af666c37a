package client

import (
	"log/slog"
	"net/http"
	"net/netip"
	"testing"
	"time"
)

// FuzzSender checks that whatever a visitor puts in X-Forwarded-For, the address is the one that was seen.
func FuzzSender(f *testing.F) {
	for _, seed := range []string{"", "192.0.2.1", "unknown, [2001:db8::1]:80", "10.0.0.2,,::ffff:10.0.0.3", "fe80::1%a,b"} {
		f.Add(seed)
	}
	finder := &Finder{Configured: true, Log: slog.New(slog.DiscardHandler), Now: time.Now}
	finder.Trusted.Insert(netip.MustParsePrefix("10.0.0.0/8"))
	const visitor, proxy = "198.51.100.7", "10.0.0.1"
	f.Fuzz(func(t *testing.T, claimed string) {
		from := func(peer string, lines ...string) netip.Addr {
			return finder.Sender(&http.Request{RemoteAddr: peer + ":4000", Header: http.Header{"X-Forwarded-For": lines}}).IP
		}
		for route, got := range map[string]netip.Addr{
			"no proxy":                 from(visitor, claimed),
			"a proxy that appends":     from(proxy, claimed+", "+visitor),
			"a proxy that adds a line": from(proxy, claimed, visitor),
			"two proxies":              from(proxy, claimed+","+visitor, "10.0.0.2"),
		} {
			if got.String() != visitor {
				t.Errorf("through %s the sender is %v", route, got)
			}
		}
		if got := from(proxy, claimed); !got.IsValid() || got.Is4In6() || got.Zone() != "" {
			t.Errorf("on a proxy's word the sender is %v", got)
		}
	})
}
