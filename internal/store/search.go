package store

import (
	"strings"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/formsieve/formsieve/internal/invisible"
)

// searchText is what a search looks through. It is folded here, not in SQL, so
// that both databases ignore case and accents alike, in every alphabet.
func searchText(s Submission) string {
	var text strings.Builder
	for _, value := range s.Fields.Leaves() {
		text.WriteString(value)
		text.WriteByte('\n')
	}
	for _, file := range s.Files {
		text.WriteString(file.Name)
		text.WriteByte('\n')
	}
	return foldForSearch(text.String())
}

func foldForSearch(s string) string {
	s = storable(s)
	if utf8.RuneCountInString(s) == len(s) {
		return strings.ToLower(s)
	}
	s = invisible.Strip(s)
	return norm.NFC.String(strings.Map(func(r rune) rune {
		if r >= 0x300 && r <= 0x36F {
			return -1
		}
		return r
	}, norm.NFD.String(cases.Fold().String(s))))
}

var likeEscaper = strings.NewReplacer("!", "!!", "%", "!%", "_", "!_")

// search returns the conditions for rows that hold every word.
func (a *arguments) search(words string) string {
	var conditions strings.Builder
	for word := range strings.FieldsSeq(foldForSearch(words)) {
		conditions.WriteString(" AND search LIKE " + a.add("%"+likeEscaper.Replace(word)+"%") + " ESCAPE '!'")
	}
	return conditions.String()
}
