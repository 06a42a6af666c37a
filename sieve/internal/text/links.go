package text

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// LinkHosts returns the lower-case host of each link in s. A link starts with
// http://, https:// or www., and counts once when markup shows it as its own
// label.
func LinkHosts(s string) []string {
	var hosts []string
	previous, previousEnd := "", 0
	for i := 0; i < len(s); i++ {
		// Links start with "ht" or "ww", and most places are ruled out here.
		if i+1 == len(s) || (s[i+1]|0x20 != 't' && s[i+1]|0x20 != 'w') || (s[i]|0x20 != 'h' && s[i]|0x20 != 'w') {
			continue
		}
		start := hostStart(s, i)
		if start < 0 {
			continue
		}
		end := len(s)
		if n := strings.IndexFunc(s[start:], endsLink); n >= 0 {
			end = start + n
		}
		link := s[start:end]
		isLabel := link == previous && strings.ContainsAny(s[previousEnd:i], ">]") &&
			!strings.ContainsAny(s[previousEnd:i], "<[")
		if host := hostOf(link); host != "" && !isLabel {
			hosts = append(hosts, host)
		}
		previous, previousEnd, i = link, end, end
	}
	return hosts
}

// hostStart returns where the host begins if a link begins at s[i], or -1.
func hostStart(s string, i int) int {
	switch s[i] {
	case 'h', 'H':
		for _, scheme := range [...]string{"http://", "https://"} {
			if hasPrefixFold(s[i:], scheme) {
				return i + len(scheme)
			}
		}
	case 'w', 'W':
		before, _ := utf8.DecodeLastRuneInString(s[:i])
		if hasPrefixFold(s[i:], "www.") && !inSpacedWord(before) && before != '@' {
			return i
		}
	}
	return -1
}

func hasPrefixFold(s, prefix string) bool {
	return len(s) >= len(prefix) && strings.EqualFold(s[:len(prefix)], prefix)
}

func endsLink(r rune) bool {
	return unicode.IsSpace(r) || strings.ContainsRune(`<>"'[]()|,;，。、`, r)
}

// Host returns the lower-case host of a link or a bare domain.
func Host(address string) string {
	if _, rest, found := strings.Cut(address, "://"); found {
		address = rest
	}
	return hostOf(address)
}

// hostOf reads the host as a browser would, so that
// "trusted.example@other.example" is other.example.
func hostOf(link string) string {
	if end := strings.IndexAny(link, `/?#\`); end >= 0 {
		link = link[:end]
	}
	link = link[strings.LastIndexByte(link, '@')+1:]
	link, _, _ = strings.Cut(link, ":")
	host := strings.ToLower(strings.TrimRight(link, ".!*_"))
	if host == "www" {
		return ""
	}
	return host
}
