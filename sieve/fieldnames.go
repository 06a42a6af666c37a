package sieve

import (
	"slices"
	"strings"

	"github.com/formsieve/formsieve/sieve/internal/text"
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
	return roleOf(name, text.NameWords(name), false)
}

// Role returns the role of the field called name on this form.
func (e *Engine) Role(name string) Role {
	return e.rules.role(name, text.NameWords(name))
}

func (r *rules) role(name string, words []string) Role {
	// With the layer off nothing would report a decoy's text, so it is kept.
	return roleOf(name, words, r.decoys[name] && r.Layers.Honeypot != Off)
}

func roleOf(name string, words []string, isDecoy bool) Role {
	switch {
	case isControl(name):
		return Control
	case isDecoy || isReservedTrap(name):
		return Trap
	case isPassword(words):
		return Password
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

// isPassword matches whole words, so not "passport". It also matches names run
// together, such as "newpassword", and "passWord".
func isPassword(words []string) bool {
	for i, word := range words {
		if word == "pwd" || word == "passwd" || word == "passwort" || strings.HasSuffix(word, "password") ||
			(word == "word" && i > 0 && words[i-1] == "pass") {
			return true
		}
	}
	return false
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
