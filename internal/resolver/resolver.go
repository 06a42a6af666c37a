// Package resolver asks DNS for the MX check, and remembers clear answers.
package resolver

import (
	"context"
	"errors"
	"net"
	"time"

	"github.com/maypok86/otter/v2"
)

const (
	maxNames = 10_000
	// A domain that is being set up should not stay undeliverable for long.
	// Failures are not remembered at all.
	foundLife, missingLife = time.Hour, time.Minute
)

// Resolver is a caching sieve.Resolver.
type Resolver struct {
	dns   *net.Resolver
	mx    *otter.Cache[string, []*net.MX]
	hosts *otter.Cache[string, []string]
}

// New returns a resolver that asks server (HOST:PORT), or the system's if server is "".
func New(server string) *Resolver {
	dns := net.DefaultResolver
	if server != "" {
		dns = &net.Resolver{PreferGo: true, Dial: func(ctx context.Context, network, _ string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, network, server)
		}}
	}
	return &Resolver{dns: dns, mx: newCache[*net.MX](), hosts: newCache[string]()}
}

// LookupMX returns no records and no error for a name that has none.
func (r *Resolver) LookupMX(ctx context.Context, name string) ([]*net.MX, error) {
	return lookup(ctx, r.mx, name, r.dns.LookupMX)
}

// LookupHost returns no addresses and no error for a name that has none.
func (r *Resolver) LookupHost(ctx context.Context, name string) ([]string, error) {
	return lookup(ctx, r.hosts, name, r.dns.LookupHost)
}

func newCache[T any]() *otter.Cache[string, []T] {
	return otter.Must(&otter.Options[string, []T]{
		MaximumSize: maxNames,
		ExpiryCalculator: otter.ExpiryWritingFunc(func(e otter.Entry[string, []T]) time.Duration {
			if len(e.Value) == 0 {
				return missingLife
			}
			return foundLife
		}),
	})
}

func lookup[T any](ctx context.Context, cache *otter.Cache[string, []T], name string, ask func(context.Context, string) ([]T, error)) ([]T, error) {
	return cache.Get(ctx, name, otter.LoaderFunc[string, []T](func(ctx context.Context, name string) ([]T, error) {
		records, err := ask(ctx, name)
		if dnsErr, ok := errors.AsType[*net.DNSError](err); len(records) > 0 || (ok && dnsErr.IsNotFound) {
			return records, nil
		}
		return nil, err
	}))
}
