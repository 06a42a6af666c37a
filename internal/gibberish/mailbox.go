package gibberish

import (
	"math"
	"regexp"
	"strings"
)

var (
	// Phone, account and student numbers are normal names at these.
	digitsAreNormal = regexp.MustCompile(`(^|\.)((qq|foxmail|163|126|139|sina|sohu|aliyun|naver|nate|kakao|icloud)\.com|(yeah|daum|hanmail)\.net|mail\.ru|yandex\.\w+|edu|(edu|ac|sch)\.\w\w|cn|ne\.jp)$|^(stud|alum|uni|campus)`)
	// Privacy relays make up random names for real people.
	relay = regexp.MustCompile(`(^|\.)(appleid\.com|mozmail\.com|duck\.com|relay\.firefox\.com|simplelogin\.\w+|slmail\.me|aleeas\.com|(anon)?addy\.\w+|passmail\.\w+|passinbox\.com|passfwd\.com)$`)
	runs  = regexp.MustCompile(`[a-z]+|[0-9]+`)
)

const (
	minDigitsAlone = 7
	// minRuns is how many runs of letters and digits in turn no name has.
	minRuns = 5
	// minNameOdds is higher than minRandomOdds, since names in many languages have few vowels.
	minNameOdds = 4.0
)

// HasOwnStyle reports whether a provider's names are commonly digits or random.
func HasOwnStyle(domain string) bool {
	return digitsAreNormal.MatchString(domain) || relay.MatchString(domain)
}

// Mailbox reports whether the name of an email address looks made up by a
// program. Its length and its plus tag say nothing.
func Mailbox(name, domain string) bool {
	if name, _, _ = strings.Cut(name, "+"); relay.MatchString(domain) {
		return false
	}
	if LooksRandom(name) {
		return true
	}
	if strings.Trim(name, "0123456789") == "" {
		return len(name) >= minDigitsAlone && !digitsAreNormal.MatchString(domain)
	}
	for part := range strings.FieldsFuncSeq(strings.ToLower(name), func(r rune) bool { return r == '.' || r == '_' || r == '-' }) {
		pieces, odds, letters := runs.FindAllString(part, -1), 0.0, 0
		for _, piece := range pieces {
			if piece[0] > '9' {
				odds, letters = odds+lowerCaseOdds(piece), letters+len(piece)
			}
		}
		// Each further change between letters and digits is evidence too.
		odds += 1.5 * float64(max(len(pieces)-2, 0))
		if len(part) >= minRandomLetters && (len(pieces) >= minRuns || (letters > 4 && odds >= minNameOdds)) {
			return true
		}
	}
	return false
}

func lowerCaseOdds(word string) (odds float64) {
	wasVowel := false
	for i := range len(word) {
		vowel := strings.IndexByte(vowels, word[i]) >= 0
		odds -= math.Log(26 * letterShare[word[i]-'a'] / 1000 * chance(vowel, wasVowel, vowelAfterVowel, vowelAfterConsonant))
		wasVowel = vowel
	}
	return odds
}
