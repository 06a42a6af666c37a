// Package lists keeps the operator's lists of addresses, networks and mail
// domains, from files and URLs, and refreshes them while the server runs.
package lists

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/formsieve/formsieve/sieve"

	"github.com/formsieve/formsieve/internal/panics"
)

// The kinds that are not lists of addresses.
const (
	disposable = "disposable"
	asn        = "asn"
)

var kinds = []string{"block", "tor", "proxy", "vpn", "hosting", disposable, asn}

const (
	// lookInterval is how often files are checked for a change.
	lookInterval = 2 * time.Second
	// startPatience is how long a start waits for downloads.
	startPatience = 10 * time.Second
)

// Lists is ready once its fields are set and its sources added.
type Lists struct {
	// Folder keeps the last good download of each URL, for the next start.
	Folder  string
	Refresh time.Duration
	Now     func() time.Time
	Log     *slog.Logger
	OnError func()

	sources []*source
}

// Add takes "kind=source". A file must be good now. A URL starts from its last
// good download, if there is one.
func (l *Lists) Add(entry string) error {
	kind, location, _ := strings.Cut(entry, "=")
	kind, location = strings.ToLower(strings.TrimSpace(kind)), strings.TrimSpace(location)
	if !slices.Contains(kinds, kind) || location == "" {
		return fmt.Errorf("must be KIND=FILE or KIND=URL, where the kind is one of %s", strings.Join(kinds, ", "))
	}
	s, err := newSource(kind, location, l.Folder)
	if err != nil {
		return err
	}
	if _, err := s.readFile(); err != nil && s.url == "" {
		return err
	}
	l.sources = append(l.sources, s)
	return nil
}

// Validate catches AS numbers that nothing could match.
func (l *Lists) Validate() error {
	if slices.ContainsFunc(l.sources, func(s *source) bool { return s.kind == asn }) {
		return nil
	}
	for _, s := range l.sources {
		if len(s.content.Load().systems) > 0 {
			return errors.New(s.name + " names AS numbers, which need a database: add --list asn=FILE")
		}
	}
	return nil
}

// Fetch brings the sources up to date, but gives up soon on a slow one, which KeepFresh then tries again.
func (l *Lists) Fetch(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, startPatience)
	defer cancel()
	l.each(func(s *source) { l.update(ctx, s) })
}

// KeepFresh updates each source when it is due, until ctx ends.
func (l *Lists) KeepFresh(ctx context.Context) {
	l.each(func(s *source) {
		for {
			select {
			case <-ctx.Done():
				return
			case <-time.After(min(lookInterval, l.Refresh)):
				l.update(ctx, s)
			}
		}
	})
}

// each works on the sources side by side, so that one slow server holds up no other list.
func (l *Lists) each(work func(*source)) {
	var all sync.WaitGroup
	for _, s := range l.sources {
		all.Go(func() { work(s) })
	}
	all.Wait()
}

func (l *Lists) update(ctx context.Context, s *source) {
	changed := false
	err := panics.Catch(func() (err error) {
		changed, err = s.update(ctx, l.Now(), l.Refresh)
		return err
	})
	if changed {
		c := s.content.Load()
		l.Log.Info("list loaded", "kind", s.kind, "list", s.name, "entries", c.entries, "skipped", c.skipped)
	}
	if err != nil && !errors.Is(ctx.Err(), context.Canceled) {
		l.OnError()
		l.Log.Error("a list could not be refreshed; the last good one stays in use", "kind", s.kind, "list", s.name, "error", err)
	}
}

// Look finds the lists that an address is on. Public block lists name the
// private ranges too, as bogons, so those are never looked up.
func (l *Lists) Look(ip netip.Addr) (on sieve.Listing) {
	if !ip.IsGlobalUnicast() || ip.IsPrivate() {
		return on
	}
	var system *autonomousSystem
	for _, s := range l.sources {
		c, says := s.content.Load(), ""
		if c.ranges.Contains(ip) {
			says = "the list " + s.name
		} else if len(c.systems) > 0 {
			if system == nil {
				system = new(l.systemOf(ip))
			}
			if c.systems[system.Number] {
				says = strings.TrimSpace(fmt.Sprintf("the list %s, which names AS%d %s", s.name, system.Number, system.Owner))
			}
		}
		if says != "" {
			*map[string]*string{"block": &on.Blocked, "tor": &on.Tor, "proxy": &on.Proxy, "vpn": &on.VPN, "hosting": &on.Hosting}[s.kind] = says
		}
	}
	return on
}

func (l *Lists) systemOf(ip netip.Addr) autonomousSystem {
	for _, s := range l.sources {
		if found := lookUpSystem(s.content.Load().database, ip); found.Number != 0 {
			return found
		}
	}
	return autonomousSystem{}
}

// IsDisposable reports whether a list has exactly this domain.
func (l *Lists) IsDisposable(domain string) bool {
	return slices.ContainsFunc(l.sources, func(s *source) bool { return s.content.Load().domains[domain] })
}
