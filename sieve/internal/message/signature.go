package message

import (
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/formsieve/formsieve/sieve/internal/text"
)

// A signature is limited, so that no pitch can hide in one.
const (
	maxSignatureWords, maxSignatureLinks = 30, 3
	// maxSegmentWords is the longest line of a signature, or part of a line between separators.
	maxSegmentWords = 7
	// maxNameWords is the longest name that can open a signature.
	maxNameWords = 4
)

// closings holds the hash of each phrase that ends a letter.
var closings = sync.OnceValue(func() map[uint32]bool {
	const phrases = `regards/best regards/kind regards/warm regards/warmest regards/with regards/with kind regards/with best regards/
		best/all the best/best wishes/warmly/cheers/sincerely/yours/yours sincerely/sincerely yours/yours faithfully/yours truly/
		thanks/thank you/many thanks/thanks again/thanks in advance/thanks and regards/respectfully/br/rgds/
		mit freundlichen grüßen/mit freundlichen grüssen/freundliche grüße/freundliche grüsse/viele grüße/beste grüße/liebe grüße/
		herzliche grüße/gruß/grüße/mfg/lg/vg/danke/vielen dank/cordialement/bien cordialement/bien à vous/merci/salutations/
		saludos/un saludo/saludos cordiales/atentamente/gracias/cordiali saluti/distinti saluti/saluti/grazie/
		atenciosamente/cumprimentos/obrigado/obrigada/att/met vriendelijke groet/met vriendelijke groeten/groeten/mvg/
		pozdrawiam/z poważaniem/s pozdravem/med vänliga hälsningar/med venlig hilsen/med vennlig hilsen/mvh/terveisin/
		üdvözlettel/cu stimă/saygılarımla/saygılar/teşekkürler/с уважением/спасибо/з повагою/salam/trân trọng/مع التحية/بالشكر/
		此致/谢谢/祝好/よろしくお願いします/よろしくお願いいたします/감사합니다`
	set := map[uint32]bool{}
	var scan text.Scan
	for phrase := range strings.SplitSeq(phrases, "/") {
		scan.Read(phrase)
		set[hashWords(scan.Tokens)] = true
	}
	return set
})

func hashWords(tokens []text.Token) uint32 {
	hash := uint32(0)
	for _, t := range tokens {
		if halfWords(t.Kind) > 0 {
			hash = mix(hash, t.Hash)
		}
	}
	return hash
}

// removeSignature takes the sender's signature out of the Text. How someone
// signs says nothing of what they want, and its link would read as a link drop.
func (m *Message) removeSignature() {
	const fewestWordsBefore = 2
	tokens := m.Text.Tokens
	halves := 0
	for start, t := range tokens {
		if halves >= 2*fewestWordsBefore && t.Kind != text.Break && m.mayStartSignature(start) {
			if end := m.signatureEnd(start); end > start {
				m.Text.Tokens = slices.Delete(tokens, m.afterLastContent(start), end)
				return
			}
		}
		halves += halfWords(t.Kind)
	}
}

// afterLastContent steps back over a line break, so that a signed text ends as an unsigned one does.
func (m *Message) afterLastContent(start int) int {
	if m.Text.Tokens[start-1].Kind == text.Break {
		return start - 1
	}
	return start
}

func (m *Message) mayStartSignature(i int) bool {
	return endsSentence(m.Text.Tokens[i-1]) || m.isDelimiter(m.Text.Tokens[i])
}

// isDelimiter matches the "--" that mail programs put before a signature.
func (m *Message) isDelimiter(t text.Token) bool {
	return t.Kind == text.Mark && t.End-t.Start > 1 && (t.Hash == hyphen || t.Hash == underscore)
}

var hyphen, underscore, comma, verticalBar, middleDot = text.Hash("-"), text.Hash("_"), text.Hash(","), text.Hash("|"), text.Hash("·")

// signatureEnd returns the token after the signature that begins at start, or
// start if none does. A signature opens with a delimiter, a closing phrase or a
// name, and goes on for as long as its segments are short.
func (m *Message) signatureEnd(start int) int {
	tokens := m.Text.Tokens
	at, isOpened := start, false
	if tokens[at].Hash == hyphen || m.isDelimiter(tokens[at]) {
		isOpened = m.isDelimiter(tokens[at])
		at++
	}
	first, next := m.segment(at)
	if closings()[hashWords(first)] {
		isOpened = true
		first, next = m.segment(next)
	}
	isSender := m.isSenderName(first)
	// A name alone opens a signature only on a line of its own, and must have two words.
	isNameLine := tokens[start-1].Kind == text.Break && countWords(first) > 1
	if !m.isNameLike(first, isOpened) && !isSender {
		return start
	}
	if !isOpened && !isSender && !isNameLine {
		return start
	}

	end, lineEnd := next, next
	for end < len(tokens) {
		segment, after := m.segment(end)
		if !fitsSignature(segment, tokens[start:after]) {
			break
		}
		end = after
		if end == len(tokens) || tokens[end-1].Kind == text.Break {
			lineEnd = end
		}
	}
	endsLine := lineEnd == len(tokens) || tokens[lineEnd-1].Kind == text.Break
	// With nothing but a name to open it, what follows a signature would show it to be a heading.
	if !endsLine || (!isOpened && lineEnd < len(tokens)) {
		return start
	}
	if lineEnd < len(tokens) {
		return lineEnd - 1 // the line break stays, between the text before and after
	}
	return lineEnd
}

// segment returns the tokens from start to the next separator, and where the next segment begins.
func (m *Message) segment(start int) (segment []text.Token, next int) {
	tokens := m.Text.Tokens
	for start < len(tokens) && isSeparator(tokens[start]) {
		start++
	}
	// Looking further than any segment may reach would make the search quadratic.
	limit := min(start+4*maxSegmentWords, len(tokens))
	end := start
	for end < limit && !isSeparator(tokens[end]) {
		end++
	}
	next = end
	for next < limit && isSeparator(tokens[next]) {
		next++
	}
	return tokens[start:end], next
}

func isSeparator(t text.Token) bool {
	return t.Kind == text.Break || t.Hash == comma || t.Hash == verticalBar || t.Hash == middleDot
}

func (m *Message) isSenderName(segment []text.Token) bool {
	words := countWords(segment)
	isOther := func(t text.Token) bool { return isLinkMarkup(t) || (halfWords(t.Kind) > 0 && !m.isInName(t)) }
	return words > 0 && words <= maxNameWords && !slices.ContainsFunc(segment, isOther)
}

// isNameLike accepts capitalised words. After a delimiter or a closing phrase
// it also accepts two words in any case, and scripts that have no capitals.
func (m *Message) isNameLike(segment []text.Token, isOpened bool) bool {
	words, lower, caseless := countWords(segment), 0, 0
	for _, t := range segment {
		switch {
		case isLinkMarkup(t) || t.Hash == questionMark || t.Hash == exclamationMark:
			return false
		case halfWords(t.Kind) == 0 || t.Capitals > 0:
		case t.Kind == text.Word && unicode.IsLower(m.Text.Letters[t.First]):
			lower++
		default:
			caseless++
		}
	}
	if isOpened {
		return words > 0 && words <= maxSegmentWords && lower <= 2
	}
	hasOnlyWords := !slices.ContainsFunc(segment, func(t text.Token) bool { return t.Kind > text.Mark })
	return words > 0 && words <= maxNameWords && lower+caseless == 0 && hasOnlyWords
}

func isLinkMarkup(t text.Token) bool { return t.Kind == text.Anchor || t.Kind == text.BBLink }

// fitsSignature reports whether a segment can be part of a signature, which is whole with it.
func fitsSignature(segment, whole []text.Token) bool {
	isProse := func(t text.Token) bool { return isLinkMarkup(t) || t.Hash == questionMark || t.Hash == exclamationMark }
	if countWords(segment) > maxSegmentWords || slices.ContainsFunc(segment, isProse) {
		return false
	}
	links := 0
	for _, t := range whole {
		if t.Kind == text.Link {
			links++
		}
	}
	const maxTokens = 4 * maxSignatureWords
	return links <= maxSignatureLinks && countWords(whole) <= maxSignatureWords && len(whole) <= maxTokens
}
