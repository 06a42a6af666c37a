// Package invisible removes the characters that nobody can see, which come along when text is pasted.
package invisible

import (
	"strings"
	"unicode"
)

// Strip returns text without zero-width spaces, joiners, soft hyphens, direction marks, fillers and variation selectors.
func Strip(text string) string {
	return strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII && unicode.In(r, unicode.Cf, unicode.Other_Default_Ignorable_Code_Point, unicode.Variation_Selector) {
			return -1
		}
		return r
	}, text)
}
