// Package mention finds one email address in stored text, however it is written there.
package mention

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/net/idna"
	"golang.org/x/text/width"

	"github.com/formsieve/formsieve/internal/invisible"
)

// Address matches an email address, but not within a longer one.
type Address struct {
	whole *regexp.Regexp
	// name is the part up to the @, in lower case. Looking for it first spares most texts the pattern.
	name string
}

// Of takes a well-formed email address.
func Of(email string) Address {
	at := strings.LastIndexByte(email, '@') + 1
	ascii, _ := idna.ToASCII(email[at:]) // on an error, each gives back what it can
	unicode, _ := idna.ToUnicode(email[at:])
	var domains []string
	for _, domain := range []string{email[at:], ascii, unicode} {
		domains = append(domains, regexp.QuoteMeta(domain))
	}
	const (
		letter = `\p{Latin}\p{Cyrillic}\p{Greek}\d`
		// A joiner is part of a name only between letters: in 'ann@…' it is a quotation mark.
		joiner = `_.+'&-`
		before = `(^|[^` + letter + joiner + `]|(^|[^` + letter + `])[` + joiner + `]+)`
		after  = `($|[^` + letter + `.-]|[.-]($|[^` + letter + `]))`
	)
	spellings := regexp.QuoteMeta(email[:at]) + `(` + strings.Join(slices.Compact(domains), "|") + `)`
	return Address{whole: regexp.MustCompile(`(?i)` + before + spellings + after), name: strings.ToLower(email[:at])}
}

// In ignores case, invisible characters and full-width forms. It also reads
// through the percent-encoding of a URL, and of a URL within a URL.
func (a Address) In(text string) bool {
	const encodings = 2
	for range encodings + 1 {
		if strings.ContainsAny(text, "@＠") && a.matches(width.Fold.String(invisible.Strip(text))) {
			return true
		}
		if !strings.Contains(text, "%") {
			return false
		}
		text = decodePercents(text)
	}
	return false
}

func (a Address) matches(text string) bool {
	return strings.Contains(strings.ToLower(text), a.name) && a.whole.MatchString(text)
}

// InJSON looks at each string of a document, whose escapes would hide a character such as &.
func (a Address) InJSON(document []byte) bool {
	if !bytes.ContainsAny(document, "@＠%") {
		return false
	}
	decoder := json.NewDecoder(bytes.NewReader(document))
	decoder.UseNumber()
	for {
		token, err := decoder.Token()
		if err != nil {
			return false
		}
		if text, isText := token.(string); isText && a.In(text) {
			return true
		}
	}
}

var percentEscape = regexp.MustCompile(`%[0-9a-fA-F]{2}`)

// decodePercents leaves a stray % alone, where net/url would refuse the whole text.
func decodePercents(text string) string {
	return percentEscape.ReplaceAllStringFunc(text, func(escape string) string {
		decoded, _ := hex.DecodeString(escape[1:]) // the pattern has checked it
		return string(decoded)
	})
}
