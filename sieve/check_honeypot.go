package sieve

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/formsieve/formsieve/internal/passwordfield"
	"github.com/formsieve/formsieve/sieve/internal/text"
)

const quotedChars = 80

// checkTraps gives one finding for each trap that was filled.
func checkTraps(_ context.Context, p *post) ([]finding, error) {
	var found []finding
	for _, trap := range p.fields {
		if trap.role != Trap || isEmpty(trap.Value) {
			continue
		}
		f := finding{name: "honeypot.filled:" + trap.Name, atLeast: DefiniteSpam}
		f.reason = fmt.Sprintf("The hidden field %q was filled in", trap.Name)
		if !p.holdsPassword(trap) {
			f.value = trap.Value
			f.reason += " with “" + text.Excerpt(trap.Value, quotedChars) + "”"
		}
		if p.looksAutofilled(trap) {
			f.name, f.ifHuman = "honeypot.autofill:"+trap.Name, LikelySpam
			f.reason += ", perhaps by the browser's autofill or a password manager"
		}
		found = appendOnce(found, f)
	}
	return found, nil
}

// checkDropdowns catches a choice that the page does not show to people.
func checkDropdowns(_ context.Context, p *post) ([]finding, error) {
	var found []finding
	for _, f := range p.fields {
		name := strings.TrimSuffix(f.Name, "[]")
		choices, isTrap := p.rules.choices[name]
		if !isTrap || f.role != Content || isEmpty(f.Value) ||
			slices.ContainsFunc(choices, func(choice string) bool { return sameText(choice, f.Value) }) {
			continue
		}
		found = appendOnce(found, finding{
			name: "honeypot.option:" + name, atLeast: DefiniteSpam,
			reason: fmt.Sprintf("“%s” is not one of the choices that people see for %q", text.Excerpt(f.Value, quotedChars), name),
		})
	}
	return found, nil
}

func (p *post) holdsPassword(trap namedField) bool {
	return passwordfield.Named(trap.Name) || p.repeats(trap.Value, Password)
}

func (p *post) looksAutofilled(trap namedField) bool {
	return p.repeats(trap.Value, Password) || p.repeats(trap.Value, Content) || p.autofilled(trap.Name)
}

// repeats reports whether a field of the given role holds the same value.
func (p *post) repeats(value string, role Role) bool {
	return slices.ContainsFunc(p.fields, func(f namedField) bool { return f.role == role && sameText(f.Value, value) })
}

func (p *post) autofilled(name string) bool {
	for _, f := range p.Fields {
		if f.Name != autofillField {
			continue
		}
		for filled := range strings.SplitSeq(f.Value, ",") {
			if strings.TrimSpace(filled) == name {
				return true
			}
		}
	}
	return false
}

func sameText(a, b string) bool {
	return strings.EqualFold(strings.TrimSpace(a), strings.TrimSpace(b))
}

// appendOnce keeps a repeated field from counting as several traps.
func appendOnce(found []finding, f finding) []finding {
	if slices.ContainsFunc(found, func(other finding) bool { return other.name == f.name }) {
		return found
	}
	return append(found, f)
}
