package text

import "unicode"

// Oddities counts the character tricks in a post.
type Oddities struct {
	Stacks     int    // letters buried under more marks than any language uses
	Hidden     int    // invisible characters that split words or carry text
	Mixed      int    // words that borrow look-alike letters from another script
	FirstMixed string // the first such word
}

// Vietnamese and polytonic Greek put up to three marks on a letter.
const stackHeight = 4

// Add counts the tricks in s.
func (o *Oddities) Add(s string) {
	if isASCII(s) {
		return
	}
	runes := []rune(s)
	o.Stacks += stacks(runes)
	o.Hidden += hidden(runes)
	var scratch []rune
	eachWord(runes, func(word []rune) {
		scratch = append(scratch[:0], word...)
		if unmix(scratch) {
			if o.Mixed == 0 {
				o.FirstMixed = string(word)
			}
			o.Mixed++
		}
	})
}

// isLooseMark reports whether r is a combining mark that belongs to no script.
// Thai, Indic, Arabic and Hebrew marks are not among them.
func isLooseMark(r rune) bool {
	return r >= 0x300 && (r <= 0x36F || r == 0x488 || r == 0x489 ||
		(r >= 0x1AB0 && r <= 0x1AFF) || (r >= 0x1DC0 && r <= 0x1DFF) ||
		(r >= 0x20D0 && r <= 0x20FF) || (r >= 0xFE20 && r <= 0xFE2F))
}

// stacks counts a tall stack once for each stackHeight marks in it. A script's
// own marks count half, as Tibetan and Burmese pile up five or six.
func stacks(runes []rune) int {
	count, halves := 0, 0
	for _, r := range runes {
		switch {
		case isLooseMark(r):
			halves += 2
		case r >= 0x300 && has(r, isAccent):
			halves++
		default:
			halves = 0
		}
		if halves >= 2*stackHeight {
			count++
			halves = 0
		}
	}
	return count
}

// hidden judges invisible characters by their neighbours. Joiners are spelling
// in Persian and Indic scripts and glue in emoji, and word processors leave
// soft hyphens and direction marks in pasted text, so none of those count.
func hidden(runes []rune) int {
	const blackFlag, longestFlag = 0x1F3F4, 7
	count := 0
	for i := 0; i < len(runes); {
		end := i
		for end < len(runes) && (isZeroWidth(runes[end]) || isTag(runes[end])) {
			end++
		}
		switch {
		case end == i:
			end++
		case isTag(runes[i]):
			// Tags spell out the flags of England, Scotland and Wales.
			if i == 0 || runes[i-1] != blackFlag || end-i > longestFlag {
				count += end - i
			}
		case i > 0 && end < len(runes) && needsNoJoiner(runes[i-1]) && needsNoJoiner(runes[end]):
			count++
		}
		i = end
	}
	return count
}

func isZeroWidth(r rune) bool {
	return (r >= 0x200B && r <= 0x200D) || (r >= 0x2060 && r <= 0x2064) || r == 0xFEFF || r == 0x180E || r == 0x202E
}

func isTag(r rune) bool { return r >= 0xE0000 && r <= 0xE007F }

func needsNoJoiner(r rune) bool {
	return unicode.In(r, unicode.Latin, unicode.Cyrillic, unicode.Greek)
}
