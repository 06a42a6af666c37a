package message

import (
	"slices"
	"strings"

	"github.com/formsieve/formsieve/sieve/internal/text"
)

// visitorFields leaves out the fields whose words the page chose: ticked
// choices, legal notices and what the form has learnt to be its own text. They
// name the owner's trade, and would make a customer read like a seller.
func visitorFields(fields []Field) (written []Field, differ bool) {
	// A field such as "description" may be the page's, so it does not count as the message here.
	hasMessage := slices.ContainsFunc(fields, func(f Field) bool { return roleOf(f) == letter && !namesChoice(f) })
	differ = slices.ContainsFunc(fields, func(f Field) bool { return f.HasPageText || isFromPage(f, hasMessage) })
	if !differ {
		return fields, false
	}
	for _, f := range fields {
		if f.HasPageText {
			f.Value = f.Written
		}
		if !isFromPage(f, hasMessage) {
			written = append(written, f)
		}
	}
	return written, true
}

// NamesMessage reports whether the words of a field's name make it the place for free text.
func NamesMessage(words []string) bool { return isMessage(Field{Words: words}) }

// NamesPerson reports whether the words of a field's name make it the sender's name, or a part of that.
func NamesPerson(words []string) bool { return roleOf(Field{Words: words}) == personName }

// isMessage reports whether a field is named as the place for free text.
func isMessage(f Field) bool {
	r := roleOf(f)
	return (r == body || r == letter) && !namesChoice(f)
}

func isFromPage(f Field, hasMessage bool) bool {
	// Beside a field that is named as the message, an answer this short is a choice.
	const shortestAnswer = 12
	r := roleOf(f)
	switch {
	case r == boilerplate || isMessage(f):
		return false
	case r < subject && !strings.Contains(f.Value, " ") && !isProse(f.Value, proseWords):
		return false // sortFields leaves a single word out anyway
	case hasMessage && r < subject && isLegalNotice(f.Value):
		return true
	case len(text.LinkHosts(f.Value)) > 0:
		return false
	case namesChoice(f):
		return !isProse(f.Value, shortestAnswer) || isList(f.Value)
	case r == personName || r == detail:
		return isProse(f.Value, 2*proseWords) && isList(f.Value)
	case r == unknown && hasMessage && !isProse(f.Value, shortestAnswer):
		return true
	}
	return isList(f.Value)
}

// namesChoice reports whether a field is named like a dropdown or a group of tick boxes.
func namesChoice(f Field) bool {
	return slices.ContainsFunc(f.Words, func(word string) bool {
		switch word {
		case "service", "services", "interest", "interests", "interested", "type", "category", "topics", "option", "options",
			"select", "choice", "choices", "department", "leistung", "leistungen", "interesse", "servicio", "servicios",
			"servizi", "serviços", "diensten", "prestations", "услуга", "услуги":
			return true
		}
		return false
	})
}

// isList reports whether a value is three or more short items, as ticked boxes are posted.
func isList(value string) bool {
	const fewestItems, wordsInSentence = 3, 6
	if strings.ContainsAny(value, "?!？！。") {
		return false
	}
	items := 0
	for item := range strings.FieldsFuncSeq(value, func(r rune) bool { return strings.ContainsRune(",;|\n、，", r) }) {
		if isProse(strings.TrimSpace(item), wordsInSentence) {
			return false
		}
		items++
	}
	return items >= fewestItems
}

// IsProse reports whether a value is long enough to be a sentence.
func IsProse(value string) bool { return isProse(value, proseWords) }
