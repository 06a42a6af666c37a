package iprange

import "testing"

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"192.0.2.1", " 192.0.2.1:80", "[2001:db8::1]:443", "fe80::1%eth0", "192.0.2.9/24", "::ffff:192.0.2.0/120", "::ffff:0:0/95"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if ip, ok := ParseAddr(text); ok {
			if again, _ := ParseAddr(ip.String()); again != ip || ip.Is4In6() || ip.Zone() != "" || !Network(ip).Contains(ip) {
				t.Errorf("the address %v came back as %v", ip, again)
			}
		}
		var set Set
		if set.Add(text) != nil {
			return
		}
		prefix, _ := ParsePrefix(text)
		if again, _ := ParsePrefix(prefix.String()); again != prefix || !set.Contains(prefix.Addr()) {
			t.Errorf("the range %v came back as %v, or lacks its first address", prefix, again)
		}
	})
}
