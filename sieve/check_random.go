package sieve

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/formsieve/formsieve/internal/gibberish"
	"github.com/formsieve/formsieve/sieve/internal/linear"
	"github.com/formsieve/formsieve/sieve/internal/message"
)

const (
	oneRandomPoints     = 10
	randomBesideProse   = 25
	severalRandomPoints = 65
	// manyRandomFields is more reference codes than a person sends.
	manyRandomFields = 4
)

// checkRandomStrings catches bots that fill each field with random letters.
// One such value may be a reference code, and so may several that stand beside
// a real message. What the page adds, such as a consent text, is no message.
func checkRandomStrings(_ context.Context, p *post) ([]finding, error) {
	if p.content.err != nil {
		return nil, p.content.err
	}
	random := p.randomFields()
	switch len(random) {
	case 0:
		return nil, nil
	case 1:
		return []finding{{
			name: "content.random_string", points: oneRandomPoints,
			reason: fmt.Sprintf("One field looks like random letters: “%s”", random[0].Value),
		}}, nil
	}
	points, kind := severalRandomPoints, linear.Bot
	if p.hasRealMessage(random) {
		points = randomBesideProse
		kind = ""
	}
	return []finding{{
		name: "content.random_strings", points: points, kind: kind,
		reason: fmt.Sprintf("%d fields look like random letters, such as “%s” and “%s”", len(random), random[0].Value, random[1].Value),
	}}, nil
}

// randomFields returns the fields whose whole value is random, trimmed. A value
// that repeats counts once, unless it is both the name and the message.
func (p *post) randomFields() []namedField {
	var random, oneCase []namedField
	for _, f := range p.text {
		f.Value = strings.TrimSpace(f.Value)
		isRepeat := func(other namedField) bool {
			areNameAndMessage := isPersonal(f) && isPersonal(other) && isName(f) != isName(other)
			return other.Value == f.Value && !areNameAndMessage
		}
		switch {
		case namesCode(f.words) || slices.ContainsFunc(random, isRepeat):
		case gibberish.LooksRandom(f.Value), isPersonal(f) && gibberish.LooksLikeCode(f.Value):
			random = append(random, f)
		case gibberish.LeansRandom(f.Value) && !slices.ContainsFunc(oneCase, isRepeat):
			oneCase = append(oneCase, f)
		}
		if len(random)+len(oneCase) > 4*manyRandomFields {
			break // more would change nothing, and a form may have thousands of fields
		}
	}
	// One word in one case tells too little, so these count only together.
	// With digits they may be reference codes, unless the name is as odd.
	if !slices.ContainsFunc(random, isName) && !slices.ContainsFunc(oneCase, isName) {
		oneCase = slices.DeleteFunc(oneCase, func(f namedField) bool { return strings.ContainsAny(f.Value, "0123456789") })
	}
	var values []string
	for _, f := range oneCase {
		values = append(values, f.Value)
	}
	if gibberish.AllRandom(values) {
		random = append(random, oneCase...)
	}
	return random
}

func isName(f namedField) bool { return message.NamesPerson(f.words) }

// isPersonal reports whether a field is the name or the message, where no reference code belongs.
func isPersonal(f namedField) bool { return isName(f) || message.NamesMessage(f.words) }

// hasRealMessage reports whether the visitor wrote something beside the random fields.
func (p *post) hasRealMessage(random []namedField) bool {
	isMessage := func(f namedField) bool { return message.NamesMessage(f.words) }
	hasRandomName := slices.ContainsFunc(random, isName)
	switch {
	case slices.ContainsFunc(random, isMessage):
		return false
	case slices.ContainsFunc(p.text, isMessage):
		isProse := func(f namedField) bool { return isMessage(f) && message.IsProse(f.Value) }
		return !hasRandomName || (p.content.message.Words > 0 && slices.ContainsFunc(p.text, isProse))
	}
	// No field is named as the message, so prose may be the page's.
	isInText := func(f namedField) bool { return strings.Contains(p.content.parts.Text, f.Value) }
	return p.content.message.Words > 0 && !hasRandomName && len(random) < manyRandomFields && !slices.ContainsFunc(random, isInText)
}
