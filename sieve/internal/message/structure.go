package message

import (
	"math/bits"
	"strings"
	"unicode"

	"github.com/formsieve/formsieve/sieve/internal/text"
)

// Trait is a feature of a post's structure.
type Trait struct {
	Hash uint32
	// Says puts it in words for a reason, or is "" for one that only refines another.
	Says string
}

// The words of the traits that a reason may name. Each is also its trait's identity.
const (
	saysLink       = "a link"
	saysDense      = "little text around its links"
	saysAnchor     = "HTML links"
	saysBBCode     = "forum link markup"
	saysDisguised  = "disguised letters"
	saysWrapped    = "line breaks as posting tools make them"
	saysNameEchoed = "the name as the text around its link"
	saysNameMade   = "a generated-looking name"
)

func (m *Message) trait(says string, variant int) {
	m.traits = append(m.traits, Trait{Hash: mix(text.Hash(says)+traitSpace, uint32(variant)), Says: says})
}

// outline is what one pass over the body finds.
type outline struct {
	count                      [text.Kinds]int
	disguised, wraps, cyrillic int
	firstLink, lastLink        int
	asks                       bool
}

func (m *Message) outline() outline {
	o := outline{firstLink: -1}
	tokens, lineStart := m.Text.Tokens, int32(0)
	for i, t := range tokens {
		o.count[t.Kind]++
		o.asks = o.asks || t.Hash == questionMark
		if t.Disguised {
			o.disguised++
		}
		switch t.Kind {
		case text.Break:
			if t.Start-lineStart >= shortestWrappedLine && m.isWrap(i) {
				o.wraps++
			}
			lineStart = t.End
		case text.Word:
			if r := m.Text.Letters[t.First]; r > unicode.MaxLatin1 && unicode.Is(unicode.Cyrillic, r) {
				o.cyrillic++
			}
		case text.Link:
			if o.lastLink = i; o.firstLink < 0 {
				o.firstLink = i
			}
		default:
		}
	}
	return o
}

const shortestWrappedLine = 40

// isWrap spots a space and a line break in mid-sentence, as posting tools add every line or two.
func (m *Message) isWrap(i int) bool {
	tokens := m.Text.Tokens
	return i > 0 && i+1 < len(tokens) && tokens[i-1].Kind == text.Word && tokens[i+1].Kind == text.Word &&
		tokens[i+1].Capitals == 0 && m.Text.Source[tokens[i-1].End:tokens[i+1].Start] == " \n"
}

// structure never notes that there is a name or an email address,
// since that depends on the form and not on the sender.
func (m *Message) structure(mentioned uint64) []Trait {
	m.traits = m.traits[:0]
	o := m.outline()
	if o.count[text.Link] > 0 {
		m.addLinkTraits(o, mentioned)
	}
	if anchors := o.count[text.Anchor]; anchors > 0 {
		m.trait(saysAnchor, 0)
		m.addDensity(saysAnchor, anchors)
	}
	if o.count[text.BBLink] > 0 {
		m.trait(saysBBCode, 0)
	}
	if o.disguised+m.maskedWords > 1 {
		m.trait(saysDisguised, 0)
	}
	if o.wraps > 0 {
		m.trait(saysWrapped, min(o.wraps, 2))
	}
	return m.traits
}

// addDensity adds a trait for each halving of the words to a link, from 32 down.
func (m *Message) addDensity(says string, links int) {
	for level := bits.Len(uint(m.Words / links)); level <= 5; level++ {
		m.trait(says, 1+level)
	}
}

func (m *Message) addLinkTraits(o outline, mentioned uint64) {
	links := o.count[text.Link]
	m.addDensity(saysDense, links)
	for variant, holds := range [...]bool{
		true, links == 1, links > 1, links > 3, links > 7,
		o.firstLink == 0, o.lastLink >= len(m.Text.Tokens)-2, m.Words < 4, o.count[text.Handle] > 0,
		3*o.cyrillic > m.Words, o.count[text.Char] > o.count[text.Word],
		// People who send a link mostly speak of themselves, or ask something.
		mentioned&(1<<conceptI|1<<conceptMy) == 0 && !o.asks,
	} {
		if holds {
			m.trait(saysLink, variant)
		}
	}
	for ; mentioned != 0; mentioned &= mentioned - 1 {
		m.trait(saysLink, 100+bits.TrailingZeros64(mentioned))
	}
	if strings.Contains(m.Text.Source, " \n \n") {
		m.trait(saysWrapped, 0)
	}
	// Handles look like this too, so it counts only beside a link.
	if m.HasGeneratedName() {
		m.trait(saysNameMade, 0)
	}
	if m.EchoesName() {
		m.trait(saysNameEchoed, 0)
	}
}
