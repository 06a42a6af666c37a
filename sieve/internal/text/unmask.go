package text

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// lookalikes has, for each Latin letter, the characters that posting tools put
// in its place. It is wider than the twins of [Fold], which stored lessons
// depend on. Letters of real Latin alphabets, such as ı and ə, are left out.
var lookalikes = func() map[rune]rune {
	table := map[rune]rune{}
	for latin, others := range map[rune]string{
		'a': "аɑαАΑᎪꓮ", 'b': "ЬƄƅᏏᖯВΒᏴᗷꓐЬьβ", 'c': "сϲⅽᴄⲥСϹⅭᏟꓚ", 'd': "ԁⅾᏧᑯꓒⅮᎠᗞᗪꓓ", 'e': "еҽꬲЕΕᎬꓰⴹ",
		'f': "ꬵẝքϜᖴꓝ", 'g': "ɡցᶃƍԌᏀᏳꓖ", 'h': "һհᏂНΗᎻᕼꓧⲎ", 'i': "іɩιӏⅰꭵᎥІΙӀⅠ", 'j': "јϳЈᎫᒍꓙ",
		'k': "кκКΚᏦⲔꓗ", 'l': "ⅼǀⅬᏞᒪⳐꓡ", 'm': "ⅿмМΜϺⅯᎷᗰⲘꓟ", 'n': "ոռпηΝⲚꓠ", 'o': "оοօσᴏⲟഠ೦౦०๐໐၀᧐ߋ߀ОΟՕⲞꓳⵔ",
		'p': "рρⲣϱРΡᏢᑭⲢꓑ", 'q': "ԛգզԚⵕ", 'r': "гᴦⲅꭇꭈᎡᏒᖇƦꓣ", 's': "ѕꜱƽЅՏᏕᏚꓢ", 't': "тτТΤᎢⲦꓔ",
		'u': "սᥙυᴜꞟՍᑌꓴ", 'v': "νѵⅴᴠטѴⅤᏙᐯꓦⴸ", 'w': "ԝѡաᴡɯԜᎳᏔꓪ", 'x': "хⅹᕁᕽχХΧⅩⲬꓫⵝ", 'y': "уүγყʏỿУҮΥϒᎩᎽⲨꓬ", 'z': "ᴢΖᏃꓜ",
	} {
		for _, r := range others {
			table[r] = latin
			if unicode.IsUpper(r) {
				table[r] = unicode.ToUpper(latin)
			}
		}
	}
	return table
}()

// Unmask puts Latin letters in place of look-alikes inside Latin words, and
// returns how many words it changed. A word with no Latin letter is never touched.
func Unmask(s string) (unmasked string, words int) {
	if isASCII(s) {
		return s, 0
	}
	var out strings.Builder
	copied, start := 0, 0
	for i, r := range s + " " {
		if isWordRune(r) && !IsUnspaced(r) || lookalikes[r] != 0 {
			continue
		}
		if word := s[start:i]; isMasked(word) {
			out.WriteString(s[copied:start])
			out.WriteString(strings.Map(toLatinLetter, word))
			copied = i
			words++
		}
		_, size := utf8.DecodeRuneInString(s[i:])
		start = min(i+size, len(s))
	}
	if words == 0 {
		return s, 0
	}
	return out.String() + s[copied:], words
}

func toLatinLetter(r rune) rune {
	if latin := lookalikes[r]; latin != 0 {
		return latin
	}
	return r
}

// isMasked reports whether a word has only ASCII letters and look-alikes, and
// no more of the look-alikes. A Russian ending on a Latin brand is no mask.
func isMasked(word string) bool {
	latin, others := 0, 0
	for _, r := range word {
		switch {
		case r < utf8.RuneSelf:
			latin++
		case lookalikes[r] != 0:
			others++
		default:
			return false
		}
	}
	return others > 0 && latin >= others && !isDeclinedName([]rune(word), latin)
}
