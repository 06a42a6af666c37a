package text

import "strings"

var asciiAlnum = func() (set [256]bool) {
	for b := range set {
		set[b] = (b|0x20 >= 'a' && b|0x20 <= 'z') || (b >= '0' && b <= '9')
	}
	return set
}()

// addressAt reads the run of address characters at s[i]. It returns Link, Email
// or Domain and where that ends, or else Word and where to look again.
func addressAt(s string, i int) (Kind, int) {
	end, at, dot := i, -1, -1
	for ; end < len(s); end++ {
		b := s[end]
		if asciiAlnum[b] {
			continue
		}
		if b == ':' && strings.HasPrefix(s[end:], "://") {
			return Link, linkEnd(s, end)
		}
		if end+1 == len(s) || !asciiAlnum[s[end+1]] || !strings.ContainsRune(".@-_+", rune(b)) {
			break
		}
		switch b {
		case '.':
			dot = end
		case '@':
			at = end
		}
	}
	switch {
	case dot < 0:
		return Word, end
	case at > 0 && dot > at:
		return Email, end
	case hasPrefixFold(s[i:end], "www."):
		return Link, linkEnd(s, end)
	case !isCommonTLD(s[dot+1 : end]):
		return Word, end
	case end < len(s) && s[end] == '/':
		return Link, linkEnd(s, end)
	}
	return Domain, end
}

// linkEnd leaves out the full stop of a sentence that ends in a link.
func linkEnd(s string, from int) int {
	end := len(s)
	if n := strings.IndexFunc(s[from:], endsLink); n >= 0 {
		end = from + n
	}
	return from + len(strings.TrimRight(s[from:end], ".!?"))
}

// isCommonTLD leaves out endings that are more often a file's, or the first
// word of a sentence with no space before it.
func isCommonTLD(ending string) bool {
	switch ending {
	case "com", "COM", "net", "org", "info", "biz", "io", "co", "ai", "app", "dev", "xyz", "top", "online", "site", "shop",
		"store", "club", "pro", "ly", "me", "tv", "eu", "uk", "us", "ca", "au", "nz", "de", "fr", "nl", "ch", "ru", "su",
		"ua", "pl", "cz", "cn", "jp", "kr", "br", "tr", "vn", "edu", "gov", "example":
		return true
	}
	return false
}
