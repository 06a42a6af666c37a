package app

import (
	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/internal/passwordfield"
	"github.com/formsieve/formsieve/sieve"
)

// Passwords finds the passwords among a submission's fields. The form may be nil, if it is not known.
func (f *Form) Passwords(posted fields.List) passwordfield.Set {
	return passwordfield.Find(posted.Leaves(), f != nil && f.TakesSignups())
}

// Content returns the fields that may be stored, shown or sent on: no control, trap or password.
func (f *Form) Content(posted fields.List) fields.List {
	passwords := f.Passwords(posted)
	content := posted.Filter(func(path string) bool { return f.Engine.Role(path) == sieve.Content })
	if passwords.IsEmpty() {
		return content
	}
	return content.FilterValues(func(path, text string) bool { return !passwords.Has(path, text) })
}
