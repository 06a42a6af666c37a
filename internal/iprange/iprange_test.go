package iprange

import (
	"net/netip"
	"testing"
)

func TestIPv6CountsByNetworkAndMappedIPv4ByAddress(t *testing.T) {
	for _, c := range []struct {
		a, b string
		same bool
	}{
		{"2001:db8:1:2::a", "2001:db8:1:2::b", true},
		{"2001:db8:1:2::a", "2001:db8:1:3::a", false},
		{"::ffff:192.0.2.1", "::ffff:192.0.2.2", false},
		{"::ffff:192.0.2.1", "192.0.2.1", true},
		{"fe80::1%eth0", "fe80::1%eth1", true},
	} {
		if same := Key(netip.MustParseAddr(c.a)) == Key(netip.MustParseAddr(c.b)); same != c.same {
			t.Errorf("%s and %s share a key: %v, want %v", c.a, c.b, same, c.same)
		}
	}
}

func TestParseAddrDropsPortsAndBrackets(t *testing.T) {
	for written, want := range map[string]string{
		"203.0.113.8:50122": "203.0.113.8", "[2001:db8::1]:443": "2001:db8::1", "[2001:db8::1]": "2001:db8::1",
		"::ffff:192.0.2.1": "192.0.2.1", "unknown": "invalid IP", "": "invalid IP",
	} {
		if got, ok := ParseAddr(" " + written); got.String() != want || ok != got.IsValid() {
			t.Errorf("ParseAddr(%q) = %s, %v; want %s", written, got, ok, want)
		}
	}
}

func TestSetMatchesRangesHoweverTheyAreWritten(t *testing.T) {
	var set Set
	for _, entry := range []string{" 192.0.2.77/24 ", "::ffff:198.51.100.0/120", "2001:db8::1"} {
		if err := set.Add(entry); err != nil {
			t.Fatal(err)
		}
	}
	for ip, want := range map[string]bool{
		"192.0.2.1": true, "::ffff:192.0.2.1": true, "198.51.100.9": true, "2001:db8::1": true,
		"192.0.3.1": false, "2001:db8::2": false,
	} {
		if got := set.Contains(netip.MustParseAddr(ip)); got != want {
			t.Errorf("Contains(%s) = %v", ip, got)
		}
	}
	if set.Add("192.0.2.0/33") == nil {
		t.Error("a bad range was taken")
	}
}
