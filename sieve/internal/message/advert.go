package message

import (
	"slices"
	"strings"
	"sync"

	"github.com/formsieve/formsieve/sieve/internal/text"
)

// lures are the concepts with which an advert calls on its reader.
var lures = sync.OnceValue(func() []concept {
	var found []concept
	for name := range strings.FieldsSeq("you your free deal now visit revenue gamble pills fortune invest threat account") {
		found = append(found, conceptNamed(name))
	}
	return found
})

// IsAdvert reports whether a name is a call to follow a link. A business that
// gives its domain or its address as its name, alone or beside its name, is not.
func IsAdvert(name string) bool {
	const longestName = 1000
	if !strings.Contains(name, ".") {
		return false
	}
	var scan text.Scan
	scan.Read(name[:min(len(name), longestName)])
	hasHost, hasPath, calls, before := false, false, 0, uint32(0)
	for _, t := range scan.Tokens {
		switch {
		case isLinkMarkup(t):
			return true
		case t.Kind == text.Link || t.Kind == text.Domain:
			hasHost = true
			hasPath = hasPath || linkHasPath(scan.Text(t))
		case t.Kind == text.Emoji, t.Hash == exclamationMark, t.Hash == currencySign:
			calls++
		case t.Kind <= text.Char && slices.Contains(lures(), concepts().of(before, t)):
			calls++
		}
		before = t.Hash
	}
	words := countWords(scan.Tokens)
	if hasPath {
		// "Anna Berg https://social.example/anna" is a person who adds her profile.
		const wordsInSentence = 5
		return calls > 0 || words >= wordsInSentence
	}
	return hasHost && calls >= 2 && words >= 3
}

var currencySign = text.Hash("$")

func linkHasPath(link string) bool {
	if _, rest, found := strings.Cut(link, "://"); found {
		link = rest
	}
	return strings.ContainsAny(strings.TrimSuffix(link, "/"), "/?")
}
