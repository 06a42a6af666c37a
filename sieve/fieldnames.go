package sieve

import (
	"slices"

	"github.com/formsieve/formsieve/internal/passwordfield"
)

// Field names with a job of their own.
const (
	// TokenField carries the value of [Engine.Token].
	TokenField = "_token"
	// spareTokenField carries it where the site has a _token of its own.
	spareTokenField = "_formsieve_token"
	// The script sends behaviorField and deviceField.
	behaviorField = "_behavior"
	deviceField   = "_device"
	// autofillField lists, with commas, the fields that the browser filled in.
	autofillField = "_autofill"
	replyToField  = "_replyto"
	subjectField  = "_subject"
)

// Role is what a field is for, judged by its name.
type Role int

// The roles. Only Content belongs in a stored message.
const (
	Content  Role = iota // what the visitor wrote
	Control              // a token, a redirect or a CAPTCHA response
	Trap                 // hidden from people
	Password             // never to be stored or shown
)

// RoleOf returns the role of the field called name on a form with no decoys.
func RoleOf(name string) Role {
	return roleOf(name, false)
}

// Role returns the role of the field called name on this form. A name cannot show
// every password, so choose what to store with [Engine.Roles].
func (e *Engine) Role(name string) Role {
	return roleOf(name, e.rules.isDecoy(name))
}

// Roles returns the role of each field of one submission. Beyond [Engine.Role], it
// finds a password that is repeated under another name, and one under a name such
// as "pin", on a signup form or beside another password.
func (e *Engine) Roles(fields []Field) []Role {
	passwords := e.findPasswords(fields)
	roles := make([]Role, len(fields))
	for i, f := range fields {
		roles[i] = reservedRole(f.Name, e.rules.isDecoy(f.Name))
		if roles[i] == Content && passwords.Has(f.Name, f.Value) {
			roles[i] = Password
		}
	}
	return roles
}

// isDecoy is false with the layer off: nothing would report a decoy's text, so it is kept.
func (r *rules) isDecoy(name string) bool {
	return r.decoys[name] && r.Layers.Honeypot != Off
}

func roleOf(name string, isDecoy bool) Role {
	role := reservedRole(name, isDecoy)
	if role == Content && passwordfield.Named(name) {
		return Password
	}
	return role
}

// reservedRole is Content for all but controls and traps.
func reservedRole(name string, isDecoy bool) Role {
	switch {
	case isControl(name):
		return Control
	case isDecoy || isReservedTrap(name):
		return Trap
	default:
		return Content
	}
}

func isControl(name string) bool {
	switch name {
	case TokenField, spareTokenField, behaviorField, deviceField, autofillField, "_ticket", "_next", "_charset_":
		return true
	}
	return isCaptchaAnswer(name)
}

func isCaptchaAnswer(name string) bool {
	return name == "g-recaptcha-response" || name == "h-captcha-response" || name == "cf-turnstile-response" || name == "altcha"
}

func isReservedTrap(name string) bool {
	return name == "_honeypot" || name == "_gotcha" || name == "_honey" || name == "website_url_hp"
}

// findPasswords applies the whole rule, which needs all of a submission's fields.
func (e *Engine) findPasswords(fields []Field) passwordfield.Set {
	return passwordfield.Find(func(yield func(string, string) bool) {
		for _, f := range fields {
			if !yield(f.Name, f.Value) {
				return
			}
		}
	}, e.options.Signup)
}

// namesEmail reports whether a field is meant for the sender's address, as
// "email", "your-email" and "E-Mail-Adresse" are, and "email_optin" and
// "contact_by_email" are not.
func namesEmail(words []string) bool {
	found := false
	for _, word := range words {
		switch word {
		case "email", "mail", "emailaddress", "courriel", "correo", "epost", "replyto":
			found = true
		case "e", "address", "adresse", "addr", "electronico", "electrónico", "your", "my", "user", "sender",
			"from", "contact", "customer", "work", "business", "field", "fields", "form", "input", "data":
		default:
			return false
		}
	}
	return found
}

// namesCode reports whether a field is meant for a machine-made value, where
// random letters are normal.
func namesCode(words []string) bool {
	return slices.ContainsFunc(words, func(word string) bool {
		switch word {
		case "id", "uid", "uuid", "key", "token", "csrf", "csrfmiddlewaretoken", "xsrf", "nonce", "hash", "signature",
			"session", "sid", "state", "captcha", "utm", "gclid", "fbclid", "msclkid", "code", "ref", "reference",
			"coupon", "voucher", "promo", "order", "booking", "ticket", "serial", "sku", "tracking", "licence", "license":
			return true
		}
		return false
	})
}
