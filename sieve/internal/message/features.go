package message

import "github.com/formsieve/formsieve/sieve/internal/text"

// Feature is something that the classifier has a weight for. After any change
// to the features, the model must be trained again.
type Feature struct {
	Hash uint32
	// Token is the place in the Text where it ends.
	Token int32
}

// Features describe a message in two groups, so that a long text cannot drown its structure.
type Features struct {
	// Wording is words, concepts and pairs of them. It says nothing of links.
	Wording []Feature
	// Singles are the first of the Wording: all but the pairs.
	Singles int
	// Structure is links, markup and the shape of the name.
	Structure []Trait
}

// The spaces keep features of different sorts apart.
const (
	wordSpace = iota + 1
	stemSpace
	pairSpace
	skipSpace
	conceptSpace
	questionSpace
	traitSpace
	sequenceSpace = 1000 // and one more for each concept
	slotSpace     = 2000 // likewise
)

// Features returns each feature once, however often it occurs.
func (m *Message) Features() Features {
	m.wording, m.seen = m.wording[:0], set{}
	mentioned := m.addSingles()
	singles := len(m.wording)
	m.addPairs()
	m.addSequences()
	return Features{Wording: m.wording, Singles: singles, Structure: m.structure(mentioned)}
}

func (m *Message) add(a, b uint32, token int) bool {
	hash := mix(a, b)
	isNew := m.seen.add(hash)
	if isNew {
		m.wording = append(m.wording, Feature{hash, int32(token)})
	}
	return isNew
}

func isWording(t text.Token) bool {
	return t.Kind != text.Break && t.Kind != text.Link && t.Kind != text.Domain
}

// addSingles adds each word with its stem and its concept, and returns one bit
// for each concept that it met.
func (m *Message) addSingles() (mentioned uint64) {
	words, last := concepts(), uint32(0)
	m.concepts = m.concepts[:0]
	for i, t := range m.Text.Tokens {
		if isWording(t) && m.add(wordSpace, t.Hash, i) && t.Stem != t.Hash {
			m.add(stemSpace, t.Stem, i)
		}
		c := concept(0)
		if t.Kind <= text.Char {
			c = words.of(last, t)
		}
		if t.Kind == text.Char {
			m.add(last+pairSpace, t.Stem, i) // most words of these scripts are two characters
		}
		if c != 0 {
			m.add(conceptSpace, uint32(c), i)
			mentioned |= 1 << c
		}
		m.concepts, last = append(m.concepts, c), t.Hash
	}
	return mentioned
}

// addPairs pairs each token with the two before it.
func (m *Message) addPairs() {
	var last, beforeLast uint32
	for i, t := range m.Text.Tokens {
		if !isWording(t) {
			continue
		}
		m.add(last+pairSpace, t.Stem, i)
		if t.Kind == text.Word {
			m.add(beforeLast+skipSpace, t.Stem, i)
		}
		last, beforeLast = t.Stem, last
	}
}

// addSequences adds the order of the concepts within a sentence, and the words
// beside them. The order is what tells "we can … your site" from "can you … our site".
func (m *Message) addSequences() {
	var recent [3]concept
	last, lastConcept := uint32(0), concept(0)
	for i, t := range m.Text.Tokens {
		if endsSentence(t) {
			for _, earlier := range recent {
				if earlier != 0 && t.Hash == questionMark {
					m.add(questionSpace, uint32(earlier), i)
				}
			}
			recent, lastConcept = [3]concept{}, 0
			continue
		}
		c := m.concepts[i]
		if lastConcept != 0 && t.Kind == text.Word {
			m.add(slotSpace+uint32(lastConcept), t.Stem, i)
		}
		if c != 0 {
			m.add(last, slotSpace+uint32(c), i)
			for _, earlier := range recent {
				if earlier != 0 {
					m.add(sequenceSpace+uint32(earlier), uint32(c), i)
				}
			}
			recent = [3]concept{c, recent[0], recent[1]}
		}
		last, lastConcept = t.Stem, c
	}
}

var fullStop, exclamationMark, questionMark = text.Hash("."), text.Hash("!"), text.Hash("?")

func endsSentence(t text.Token) bool {
	return t.Kind == text.Break || t.Hash == fullStop || t.Hash == exclamationMark || t.Hash == questionMark
}

// IsTooShort reports whether the Text is a few words with no link, which are too little to hold a submission on.
func (m *Message) IsTooShort(f Features) bool {
	const fewestWords = 6
	return m.Words < fewestWords && len(f.Structure) == 0
}
