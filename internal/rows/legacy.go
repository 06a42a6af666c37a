package rows

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// longestAccentRun is the most non-ASCII letters that a Western word has in a row.
const longestAccentRun = 3

// decode reads text that is not UTF-8 as Excel's Western code page. It refuses
// whole words of such bytes, which must be of some other alphabet.
func (o *output) decode(place, s string) (string, error) {
	if utf8.ValidString(s) {
		return s, nil
	}
	var decoded strings.Builder
	run, mixed := 0, isMostlyUTF8(s)
	for i := 0; i < len(s); i++ {
		if r, size := utf8.DecodeRuneInString(s[i:]); mixed && size > 1 {
			decoded.WriteRune(r)
			i, run = i+size-1, 0
			continue
		}
		if run++; s[i] < utf8.RuneSelf || (i > 0 && s[i] == s[i-1]) {
			run = 0
		}
		if run > longestAccentRun {
			return "", fmt.Errorf("%s: the text is neither UTF-8 nor Western; name its code page with --encoding, such as windows-1251, shift_jis or gbk", place)
		}
		decoded.WriteRune(charmap.Windows1252.DecodeByte(s[i]))
	}
	if o.guessed != nil {
		o.guessed(place)
		o.guessed = nil
	}
	return decoded.String(), nil
}

// isMostlyUTF8 spots UTF-8 with a stray byte, as when a quotation mark was pasted in.
func isMostlyUTF8(s string) bool {
	lead := 0
	for s != "" {
		r, size := utf8.DecodeRuneInString(s)
		if s = s[size:]; size > 1 {
			lead++
		} else if r == utf8.RuneError {
			lead--
		}
	}
	return lead > 0
}
