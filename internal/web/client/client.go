// Package client finds a request's real address behind reverse proxies.
package client

import (
	"log/slog"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/iprange"
	"github.com/formsieve/formsieve/internal/seldom"
)

const warningPause = 10 * time.Minute

// Finder knows which proxies to believe.
type Finder struct {
	Trusted iprange.Set
	// Configured says that the operator chose Trusted, rather than left the default.
	Configured bool
	Log        *slog.Logger
	Now        func() time.Time

	warned seldom.Gate
	last   atomic.Pointer[warning]
}

type warning struct {
	text string
	at   time.Time
}

// Warning says what was wrong with a proxy in the last day, or is "".
func (f *Finder) Warning() string {
	if w := f.last.Load(); w != nil && f.Now().Sub(w.at) < 24*time.Hour {
		return w.text
	}
	return ""
}

// Sender reads X-Forwarded-For from the right, through trusted hops only.
func (f *Finder) Sender(r *http.Request) app.Sender {
	peer, _ := iprange.ParseAddr(r.RemoteAddr)
	lines := r.Header.Values("X-Forwarded-For")
	if len(lines) == 0 {
		if isLocal(peer) && ViaProxy(r) {
			f.warn(peer, "a proxy is not sending X-Forwarded-For, so all visitors share its address and its rate limits; "+
				"make it send that header, and name it in --trusted-proxies")
		}
		return app.Sender{IP: peer}
	}

	sender := app.Sender{IP: peer}
	for _, hop := range slices.Backward(strings.Split(strings.Join(lines, ","), ",")) {
		claimed, ok := iprange.ParseAddr(hop)
		if !ok {
			break
		}
		if f.Trusted.Contains(sender.IP) {
			sender.IP = claimed
			continue
		}
		// A visitor's own company proxy also adds hops, so only the peer is suspected.
		if sender.IP == peer && isLocal(peer) {
			f.warn(peer, "requests come through a proxy that is not trusted, so visitors' addresses are unknown; "+
				"add it to --trusted-proxies")
			// Until the operator decides, visitors must not use up each other's limits.
			if !f.Configured {
				sender.LimitKey = peer.String() + ">" + iprange.Key(claimed)
			}
		}
		break
	}
	return sender
}

// ViaProxy reports whether a request bears the marks of a proxy, trusted or not.
func ViaProxy(r *http.Request) bool {
	return slices.ContainsFunc([]string{"X-Forwarded-For", "Forwarded", "X-Real-Ip", "X-Forwarded-Host", "X-Forwarded-Proto", "Via"},
		func(name string) bool { return len(r.Header[name]) > 0 })
}

// isLocal is true where a stranger on the internet cannot be the peer.
func isLocal(ip netip.Addr) bool {
	return ip.IsPrivate() || ip.IsLoopback() || ip.IsLinkLocalUnicast()
}

func (f *Finder) warn(peer netip.Addr, message string) {
	if f.warned.Open(f.Now(), warningPause) {
		f.Log.Warn(message, "proxy", peer.String())
		f.last.Store(&warning{strings.ToUpper(message[:1]) + message[1:] + ". Its address is " + peer.String() + ".", f.Now()})
	}
}
