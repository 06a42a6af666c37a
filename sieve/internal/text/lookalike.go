package text

import (
	"slices"
	"unicode"
)

// Each string lines up with its twin, letter for letter. Greek letters that
// scientists mix into Latin words (α, μ, Ω) are left out on purpose.
const (
	cyrillicTwins   = "аеорсухкіјѕԁһԛԝАВЕКМНОРСТУХІЈЅ"
	latinOfCyrillic = "aeopcyxkijsdhqwABEKMHOPCTYXIJS"
	greekTwins      = "οινΑΒΕΖΗΙΚΜΝΟΡΤΥΧ"
	latinOfGreek    = "oivABEZHIKMNOPTYX"
)

var (
	toLatin    = twins(cyrillicTwins+greekTwins, latinOfCyrillic+latinOfGreek)
	toCyrillic = twins(latinOfCyrillic, cyrillicTwins)
)

func twins(from, to string) map[rune]rune {
	table := map[rune]rune{}
	targets := []rune(to)
	for i, r := range []rune(from) {
		table[r] = targets[i]
	}
	return table
}

// unmix rewrites, in place, a word that borrows look-alike letters from another
// script, and reports whether that looks like a disguise. A word wholly in one
// script is never touched.
func unmix(word []rune) bool {
	var scripts class
	for _, r := range word {
		c, _ := classOf(r)
		scripts |= c
	}
	if scripts&isLatin == 0 || scripts&isCyrillicOrGreek == 0 {
		return false
	}
	var latin, foreign, latinTwins, foreignTwins int
	onlyI := true
	for _, r := range word {
		switch {
		case unicode.Is(unicode.Latin, r):
			latin++
			onlyI = onlyI && (r == 'i' || r == 'I')
			if toCyrillic[r] != 0 {
				latinTwins++
			}
		case unicode.In(r, unicode.Cyrillic, unicode.Greek):
			foreign++
			if toLatin[r] != 0 {
				foreignTwins++
			}
		}
	}
	declined := isDeclinedName(word, latin)
	canBeLatin := foreignTwins == foreign
	canBeCyrillic := latinTwins == latin && !slices.ContainsFunc(word, isGreek)
	switch {
	case canBeLatin && (!canBeCyrillic || latin >= foreign):
		replace(word, toLatin)
	case canBeCyrillic:
		replace(word, toCyrillic)
	default:
		return false
	}
	// Ukrainians and Belarusians on a Russian keyboard type a Latin i.
	return !onlyI && !declined && len(word) >= 3
}

// isDeclinedName spots a Latin brand with a Russian ending, as in "Excelе".
func isDeclinedName(word []rune, latin int) bool {
	stem := word[:latin]
	return latin >= 3 && slices.ContainsFunc(stem, unicode.IsUpper) &&
		!slices.ContainsFunc(stem, func(r rune) bool { return !unicode.Is(unicode.Latin, r) })
}

func isGreek(r rune) bool { return unicode.Is(unicode.Greek, r) }

func replace(word []rune, table map[rune]rune) {
	for i, r := range word {
		if twin := table[r]; twin != 0 {
			word[i] = twin
		}
	}
}
