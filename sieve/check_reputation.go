package sieve

import (
	"context"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/formsieve/formsieve/internal/iprange"
)

// An offence is a post that was held on its own evidence, or marked as spam.
// Offences wear off one after another, so the worst record clears in a week.
const (
	addressFade, maxAddressOffences = 24 * time.Hour, 7
	networkFade, maxNetworkOffences = 6 * time.Hour, 28

	// Addresses are shared and handed on, so a record is weak evidence.
	offencePoints, maxAddressPoints = 7, 20
	networkOffences, networkPoints  = 5, 5
)

// offenceCounters are those of an address and of its network. Loopback and a
// proxy that is not trusted stand for everybody, and so have no record.
func (e *Engine) offenceCounters(s Submission, step Step) []Counter {
	ip := iprange.Clean(s.IP)
	if !ip.IsValid() || ip.IsLoopback() || s.LimitKey != "" || e.rules.Layers.Reputation == Off || e.Trusts(ip) {
		return nil
	}
	network := iprange.Network(ip).Addr().As16()
	return []Counter{
		{Key: e.sharedKey("address", iprange.Key(ip)), Window: addressFade, Max: maxAddressOffences, Fades: true, Step: step},
		{Key: e.sharedKey("network", string(network[:])), Window: networkFade, Max: maxNetworkOffences, Fades: true, Step: step},
	}
}

// isOffence leaves out what says nothing of the post itself, and the record,
// which must not feed itself.
func (r *rules) isOffence(findings []finding) bool {
	own := slices.DeleteFunc(withoutProcedural(findings), func(f finding) bool { return f.layer == layerReputation })
	return len(own) > 0 && r.weigh(own).TotalScore >= r.Thresholds.LikelySpam
}

// Review tells the reputation layer of an owner's decision about a post from
// ip: spam adds an offence to the address's record, and anything else clears it.
func (e *Engine) Review(ctx context.Context, ip netip.Addr, spam bool) error {
	counters := e.offenceCounters(Submission{IP: ip}, Always)
	if counters == nil {
		return nil
	}
	if !spam {
		return e.options.Counters.Uncount(ctx, []string{counters[0].Key})
	}
	_, err := e.options.Counters.Count(ctx, Usage{Counters: counters[:1]})
	return err
}

func checkRecord(_ context.Context, p *post) ([]finding, error) {
	if n := p.history.addressOffences; n > 0 {
		return []finding{{
			name: "reputation.address", points: min(offencePoints*n, maxAddressPoints),
			reason: "Spam has come from this address in the last days",
		}}, nil
	}
	if n := p.history.networkOffences; n >= networkOffences {
		return []finding{{
			name: "reputation.network", points: networkPoints * min(n/networkOffences, 2),
			reason: "Several spam posts have lately come from neighbouring addresses",
		}}, nil
	}
	return nil, nil
}

// Listing names the lists that an address is on. Each field is "" or a few
// words that say which list.
type Listing struct {
	Blocked string `json:"blocked,omitempty"`
	Tor     string `json:"tor,omitempty"`
	Proxy   string `json:"proxy,omitempty"`
	Hosting string `json:"hosting,omitempty"`
	VPN     string `json:"vpn,omitempty"`
}

func (p *post) listing() Listing {
	if p.options.Listing != nil && p.IP.IsValid() {
		p.known.Listing = p.options.Listing(iprange.Clean(p.IP))
	}
	return p.known.Listing
}

// checkRanges counts only the worst list, since a VPN is nearly always hosted too.
func checkRanges(_ context.Context, p *post) ([]finding, error) {
	on := p.listing()
	for _, kind := range [...]struct {
		list, name, what string
		points           int
	}{
		{on.Tor, "reputation.tor", "a Tor exit", 20},
		{on.Proxy, "reputation.proxy", "an open proxy", 15},
		{on.VPN, "reputation.vpn", "a VPN", 10},
		{on.Hosting, "reputation.hosting", "a data centre", 15},
	} {
		if kind.list != "" {
			return []finding{{name: kind.name, points: kind.points, reason: fmt.Sprintf("Sent through %s, by %s", kind.what, kind.list)}}, nil
		}
	}
	return nil, nil
}
