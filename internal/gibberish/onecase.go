package gibberish

import (
	"regexp"
	"strings"
)

// digraphs stand for one sound each, in languages whose names would otherwise seem to lack vowels.
var digraphs = strings.NewReplacer(
	"szcz", "s", "shch", "s", "tsch", "s", "sch", "s", "sz", "s", "cz", "s", "rz", "r", "dz", "d", "ch", "s", "sh", "s", "zh", "s",
	"kh", "k", "gh", "g", "th", "t", "ph", "f", "ck", "k", "ng", "n", "ll", "l", "dd", "d", "ff", "f", "ss", "s", "tt", "t",
	"ts", "s", "tz", "s", "cs", "s", "zs", "s", "qu", "ku", "ij", "i", "xi", "si", "qi", "si",
)

const (
	shortestOneCase = 6
	// leanOdds is the least that one word must have, and jointOdds the least that all must have together.
	leanOdds, jointOdds = 1.5, 13.0
)

// LeansRandom reports whether s is one word in one case that is likelier from a
// random generator than from a person. Many real names are: ask [AllRandom].
func LeansRandom(s string) bool { return oneCaseOdds(s) >= leanOdds }

// AllRandom reports whether several words that each lean random are surely so.
func AllRandom(words []string) bool {
	odds := 0.0
	for _, word := range words {
		odds += oneCaseOdds(word)
	}
	return len(words) >= 2 && odds >= jointOdds
}

func oneCaseOdds(s string) float64 {
	if len(s) < shortestOneCase || len(s) > maxRandomLetters || strings.ContainsAny(s, " @") {
		return 0
	}
	isOneCase := s[1:] == strings.ToLower(s[1:]) || s == strings.ToUpper(s)
	if !isOneCase || !lettersAndDigits.MatchString(s) {
		return 0
	}
	pieces := runs.FindAllString(strings.ToLower(s), -1)
	// A handle ends in a number, and each further change between letters and digits is evidence.
	odds := 1.5 * float64(max(len(pieces)-2, 0))
	for _, piece := range pieces {
		if piece[0] > '9' {
			odds += lowerCaseOdds(digraphs.Replace(piece))
		}
	}
	return odds
}

var (
	numberInCapitals = regexp.MustCompile(`^[A-Z]{4,}[0-9]{4,}[A-Z]{4,}$`)
	lettersAndDigits = regexp.MustCompile(`^[A-Za-z0-9]+$`)
)

// LooksLikeCode reports whether s is letters and digits as a program mixes them,
// like "NAREGR2841937NEYHRT" or "k3x9qv7bw2". Real reference codes look the same,
// so it is for fields in which none belongs.
func LooksLikeCode(s string) bool {
	if len(s) < minRandomLetters || len(s) > maxRandomLetters || !strings.ContainsAny(s, "0123456789") || !lettersAndDigits.MatchString(s) {
		return false
	}
	return numberInCapitals.MatchString(s) || len(runs.FindAllString(strings.ToLower(s), minRuns)) == minRuns
}
