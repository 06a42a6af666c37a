// Package origin compares web origins as browsers write them.
package origin

import (
	"fmt"
	"net/url"
	"strings"

	"golang.org/x/net/idna"
)

// Of returns the origin of an http or https URL, or "" if it has none: in
// lower case, in punycode and without a default port.
func Of(rawURL string) string {
	if rawURL == "" {
		return ""
	}
	u, err := url.Parse(strings.TrimSpace(rawURL))
	if err != nil || (u.Scheme != "http" && u.Scheme != "https") || u.Hostname() == "" || u.User != nil {
		return ""
	}
	typed := strings.ToLower(u.Hostname())
	host, err := idna.ToASCII(typed)
	// Punycode is for names, and would make nonsense of an IPv6 address.
	if err != nil || (host != typed && strings.Contains(host, ":")) {
		return ""
	}
	host = strings.ReplaceAll(host, "%", "%25") // url.Parse has decoded it
	if strings.Contains(host, ":") {
		host = "[" + host + "]"
	}
	port := u.Port()
	if isDefault := port == "" || (u.Scheme == "http" && port == "80") || (u.Scheme == "https" && port == "443"); !isDefault {
		host += ":" + port
	}
	return u.Scheme + "://" + host
}

// Set is a list of whole origins.
type Set map[string]bool

// Add puts an origin in the set. It refuses a path, which would promise a
// finer match than browsers allow.
func (s Set) Add(entry string) error {
	o := Of(entry)
	if o == "" || strings.Contains(o, "*") {
		return fmt.Errorf("%q is not an origin such as https://www.example.com", entry)
	}
	if _, rest, _ := strings.Cut(strings.TrimSpace(entry), "://"); strings.ContainsAny(strings.TrimSuffix(rest, "/"), "/?#") {
		return fmt.Errorf("%q has a path; give the origin alone, %s", entry, o)
	}
	s[o] = true
	return nil
}
