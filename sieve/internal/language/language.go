// Package language tells what language a text is in, when it can be sure.
package language

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/abadojack/whatlanggo"

	"github.com/formsieve/formsieve/sieve/internal/text"
)

// Detection fails on less than minLetters, and gains nothing past maxLetters.
// A character of an unspaced script counts as three.
const minLetters, maxLetters = 80, 1000

// Language is a detected one.
type Language struct {
	// Code is from ISO 639-1, and Name is in English.
	Code, Name string
}

// neighbours are too alike for the detector to tell apart.
var neighbours = [][]string{
	{"no", "nb", "nn", "da", "sv"}, {"hr", "sr", "bs", "sl"}, {"cs", "sk"}, {"id", "ms", "jv"}, {"nl", "af"},
	{"hi", "mr", "ne"}, {"es", "ca", "gl"}, {"tr", "az"}, {"bg", "mk"},
}

// PassesFor reports whether a text in the language with that code could have been taken for l.
func (l Language) PassesFor(code string) bool {
	return l.Code == code || slices.ContainsFunc(neighbours, func(group []string) bool {
		return slices.Contains(group, l.Code) && slices.Contains(group, code)
	})
}

func codeOf(lang whatlanggo.Lang) string {
	if lang == whatlanggo.Pes {
		return "fa"
	}
	return lang.Iso6391()
}

// ParseList reads codes such as "en, de-CH".
func ParseList(list string) ([]string, error) {
	var codes []string
	for entry := range strings.FieldsFuncSeq(list, func(r rune) bool { return r == ',' || r == ';' || unicode.IsSpace(r) }) {
		code, _, _ := strings.Cut(strings.ReplaceAll(strings.ToLower(entry), "_", "-"), "-")
		known := false
		for lang := range whatlanggo.Langs {
			known = known || (code != "" && Language{Code: codeOf(lang)}.PassesFor(code))
		}
		if !known {
			return nil, fmt.Errorf(`%.40q is not a language that can be detected; give two-letter codes such as "en, de", or "" for no check`, entry)
		}
		codes = append(codes, code)
	}
	return codes, nil
}

// Detect reads only the words, so that links and numbers cannot sway it.
func Detect(scan *text.Scan) (found Language, sure bool) {
	var words strings.Builder
	letters, kana := 0, false
	for _, t := range scan.Tokens {
		switch {
		case letters >= maxLetters:
		case t.Kind == text.Word:
			letters += int(t.Last - t.First)
			words.WriteString(" " + string(scan.Letters[t.First:t.Last]) + " ")
		case t.Kind == text.Char:
			letters += 3
			kana = kana || strings.ContainsFunc(scan.Text(t), func(r rune) bool { return unicode.Is(unicode.Hiragana, r) })
			words.WriteString(scan.Text(t))
		}
	}
	if letters < minLetters {
		return found, false
	}
	info := whatlanggo.Detect(words.String())
	if info.Lang == whatlanggo.Cmn && kana {
		info.Lang = whatlanggo.Jpn
	}
	found = Language{Code: codeOf(info.Lang), Name: info.Lang.String()}
	return found, info.Confidence >= 1 && found.Code != ""
}
