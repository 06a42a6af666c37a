// Package iprange parses and matches network addresses the same way for every
// list and limit.
package iprange

import (
	"fmt"
	"net/netip"
	"strings"

	"github.com/gaissmai/bart"
)

// Clean removes what makes one address look like two: an IPv6 zone, and the
// IPv6 wrapping of an IPv4 address.
func Clean(ip netip.Addr) netip.Addr {
	return ip.Unmap().WithZone("")
}

// ParseAddr reads an address as proxies write it, with or without a port or
// brackets.
func ParseAddr(s string) (netip.Addr, bool) {
	s = strings.TrimSpace(s)
	if withPort, err := netip.ParseAddrPort(s); err == nil {
		return Clean(withPort.Addr()), true
	}
	ip, err := netip.ParseAddr(strings.TrimSuffix(strings.TrimPrefix(s, "["), "]"))
	return Clean(ip), err == nil
}

// ParsePrefix reads a CIDR range or a single address.
func ParsePrefix(s string) (netip.Prefix, error) {
	s = strings.TrimSpace(s)
	if ip, err := netip.ParseAddr(s); err == nil {
		ip = Clean(ip)
		return netip.PrefixFrom(ip, ip.BitLen()), nil
	}
	prefix, err := netip.ParsePrefix(s)
	if err != nil {
		return netip.Prefix{}, fmt.Errorf("%q is not an IP address or a CIDR range such as 192.0.2.0/24", s)
	}
	if prefix.Addr().Is4In6() && prefix.Bits() >= 96 {
		prefix = netip.PrefixFrom(prefix.Addr().Unmap(), prefix.Bits()-96)
	}
	return prefix.Masked(), nil
}

// Key names the sender behind an address for rate limits. IPv6 counts by /64,
// because one subscriber can rotate through all of it.
func Key(ip netip.Addr) string {
	ip = Clean(ip)
	if ip.Is6() {
		return netip.PrefixFrom(ip, 64).Masked().String()
	}
	return ip.String()
}

// Network is the /24 or the /48 around an address.
func Network(ip netip.Addr) netip.Prefix {
	if ip = Clean(ip); ip.Is6() {
		return netip.PrefixFrom(ip, 48).Masked()
	}
	return netip.PrefixFrom(ip, 24).Masked()
}

// Set is a list of ranges. The zero value is empty.
type Set struct {
	table *bart.Lite
}

// Add puts a CIDR range or a single address in the set.
func (s *Set) Add(entry string) error {
	prefix, err := ParsePrefix(entry)
	if err == nil {
		s.Insert(prefix)
	}
	return err
}

// Insert puts a range in the set.
func (s *Set) Insert(prefix netip.Prefix) {
	if s.table == nil {
		s.table = new(bart.Lite)
	}
	s.table.Insert(prefix)
}

// Contains reports whether any range covers ip.
func (s Set) Contains(ip netip.Addr) bool {
	return s.table != nil && ip.IsValid() && s.table.Contains(Clean(ip))
}
