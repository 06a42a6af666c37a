package message

import (
	"regexp"
	"slices"
	"strings"

	"github.com/formsieve/formsieve/sieve/internal/text"
)

// The functions in this file look for shapes that people's names do not have.
// No name that a person has counts against them.

// HasGeneratedName reports whether the name is like "RobertGew" or "Robertgew": a
// first name with a syllable added, as posting tools make them. Handles look
// like this too, so it means nothing alone.
func (m *Message) HasGeneratedName() bool {
	const shortestFirstName, shortestSuffix, longestSuffix = 3, 3, 5
	// Where a form asks for two names, the tools put the same word in both.
	if n := len(m.Name.Tokens); n == 0 || n > 2 || m.Name.Tokens[n-1].Stem != m.Name.Tokens[0].Stem {
		return false
	}
	t := m.Name.Tokens[0]
	typed := m.Name.Text(t)
	isASCII := len(typed) == int(t.Last-t.First)
	if t.Kind != text.Word || !isASCII || typed[0] >= 'a' {
		return false
	}
	for suffix := shortestSuffix; suffix <= longestSuffix && len(typed)-suffix >= shortestFirstName; suffix++ {
		first, ending := typed[:len(typed)-suffix], typed[len(typed)-suffix:]
		if t.Capitals == 2 && ending[0] < 'a' {
			return true
		}
		if t.Capitals == 1 && slices.Contains(toolFirstNames, first) && !nameEnding.MatchString(ending) {
			return true
		}
	}
	return false
}

// toolFirstNames are the commonest American first names, from which the tools draw.
// Those that begin many other names, such as Alex and Chris, are left out.
var toolFirstNames = strings.Fields(`James Robert Michael William David Richard Joseph Thomas Charles Daniel Matthew Anthony
	Donald Steven Andrew Kenneth Joshua Kevin Brian George Timothy Ronald Edward Jason Jeffrey Jeffery Jacob Stephen Larry Justin
	Scott Brandon Gregory Raymond Patrick Dennis Jerry Tyler Aaron Henry Douglas Walter Harold Keith Roger Terry Gerald Arthur Jesse
	Bryan Billy Bruce Albert Willie Wayne Randy Vincent Ralph Eugene Russell Bobby Philip Phillip Louis Howard Carlos Jimmy Johnny
	Craig Ernest Stanley Shawn Danny Travis Curtis Marvin Melvin Jamie Tommy Ricky Eddie Barry Jeremy Rodney Calvin Darrell Lewis`)

// nameEnding matches what makes a real name of one, as in Robertson and Josephine.
var nameEnding = regexp.MustCompile(`^s?(?:s[oe]n|ton|ine|ina|[eia]?[lt]{1,2}[ae]|ann?[ae]?|ian[ae]?|ovi[cč]h?|ov[ae]?|ski|sky|ito|ita|inho|oni|ini|ides|akis|yan|ius|ous|ique|ald)$`)

// EchoesName reports whether a short message with a link opens with or links
// the very words of the name, as when a product's name fills every field.
// People put their name last, or after "I am".
func (m *Message) EchoesName() bool {
	const longestMessage = 8
	if m.Words > longestMessage || len(m.Name.Tokens) == 0 {
		return false
	}
	inName, others := 0, 0
	for _, t := range m.Text.Tokens {
		switch {
		case t.Kind != text.Word:
		case m.isInName(t):
			inName++
		default:
			others++
		}
	}
	return inName > 0 && others > 0 && others <= 2*inName+1
}

func (m *Message) isInName(t text.Token) bool {
	return slices.ContainsFunc(m.Name.Tokens, func(n text.Token) bool { return n.Kind == t.Kind && n.Hash == t.Hash })
}

// HasWebsite reports whether a field of its own holds a link.
func (m *Message) HasWebsite() bool { return m.hasWebsite }

// HasKeywordName reports whether the name may be a search phrase, as comment spam
// sends it. That takes three words, a commercial one and one in lower case, so
// that neither "mark price" nor "Best Price Ltd" is one.
func (m *Message) HasKeywordName() bool {
	words, lower, keywords := 0, 0, 0
	for _, t := range m.Name.Tokens {
		if t.Kind != text.Word {
			continue
		}
		words++
		if t.Last-t.First <= 3 {
			continue // such as "van" and "der"
		}
		if t.Capitals == 0 {
			lower++
		}
		if concepts().of(0, t) > conceptYour {
			keywords++
		}
	}
	return words >= 3 && lower > 0 && keywords > 0
}

// HasLink reports whether the Text has one.
func (m *Message) HasLink() bool {
	return slices.ContainsFunc(m.Text.Tokens, func(t text.Token) bool { return t.Kind == text.Link })
}
