// Package gibberish tells random letters from words and names.
package gibberish

import (
	"math"
	"strings"
)

// letterShare is a letter's rough share, per thousand, among the vowels or the
// consonants of names in Latin script. It is flatter than English, so that
// Polish, Welsh and pinyin fit too.
var letterShare = [26]float64{
	270, 40, 55, 60, 260, 25, 40, 60, 190, 20, 45, 85, 60,
	105, 160, 35, 5, 105, 90, 80, 80, 25, 25, 6, 40, 25,
}

const vowels = "aeiouy"

// How likely a person's next letter is a vowel, or a capital.
const (
	vowelAfterVowel     = 0.25
	vowelAfterConsonant = 0.55
	upperAfterUpper     = 0.35
	upperAfterLower     = 0.08
)

const (
	minRandomLetters = 8
	maxRandomLetters = 64
	// minCaseFlips is one more than "McDonald" has, with or without caps lock.
	minCaseFlips = 4
	// minRandomOdds is the natural log of how much likelier a random generator
	// must be than a person.
	minRandomOdds = 3.0
)

// LooksRandom reports whether the whole of s is letters drawn at random from
// both cases, like "qVtRmZpLxWbKdHnY". It is no test of being English: anything
// in one case, with digits or in another script passes, and so do names and
// camelCase.
func LooksRandom(s string) bool {
	if len(s) < minRandomLetters || len(s) > maxRandomLetters {
		return false
	}
	var odds float64
	var letters, flips, words int
	for word := range strings.FieldsSeq(s) {
		wordOdds, wordFlips, ok := randomOdds(word)
		if !ok {
			return false
		}
		odds += wordOdds
		flips = max(flips, wordFlips)
		letters += len(word)
		words++
	}
	return words <= 3 && letters >= minRandomLetters && flips >= minCaseFlips && odds >= minRandomOdds
}

// randomOdds weighs a uniform generator against a person's spelling, and
// counts the changes of case.
func randomOdds(word string) (odds float64, flips int, ok bool) {
	var wasVowel, wasUpper bool
	for i := range len(word) {
		letter := word[i] | 0x20
		if letter < 'a' || letter > 'z' {
			return 0, 0, false
		}
		upper := word[i] != letter
		vowel := strings.IndexByte(vowels, letter) >= 0
		human := letterShare[letter-'a'] / 1000 * chance(vowel, wasVowel, vowelAfterVowel, vowelAfterConsonant)
		if i == 0 {
			human *= 0.5
		} else {
			human *= chance(upper, wasUpper, upperAfterUpper, upperAfterLower)
			if upper != wasUpper {
				flips++
			}
		}
		odds -= math.Log(52 * human)
		wasVowel, wasUpper = vowel, upper
	}
	return odds, flips, true
}

// chance is the likelihood of a letter having a trait or not, given whether
// the letter before it had.
func chance(has, had bool, ifHad, ifNot float64) float64 {
	p := ifNot
	if had {
		p = ifHad
	}
	if has {
		return p
	}
	return 1 - p
}
