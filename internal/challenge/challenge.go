// Package challenge asks a sender for proof: ALTCHA's proof of work, which
// needs no other server, or the token of a hosted CAPTCHA.
package challenge

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/formsieve/formsieve/internal/origin"
)

// Altcha is the provider that is built in. It is also the name of its field.
const Altcha = "altcha"

// Challenge is what a client needs to get an answer. Its JSON is part of a 428.
type Challenge struct {
	Provider string `json:"provider"`
	// Field is where the answer goes.
	Field   string `json:"field"`
	SiteKey string `json:"site_key"`
	Data    any    `json:"data"`
}

// provider is a hosted CAPTCHA.
type provider struct {
	field, verifyURL, scriptURL string
	// hasAction says that a token names what it was asked for.
	hasAction bool
}

const (
	recaptchaV3     = "recaptcha_v3"
	recaptchaVerify = "https://www.google.com/recaptcha/api/siteverify"
	recaptchaScript = "https://www.google.com/recaptcha/api.js"
)

var providers = map[string]provider{
	"turnstile": {
		"cf-turnstile-response", "https://challenges.cloudflare.com/turnstile/v0/siteverify",
		"https://challenges.cloudflare.com/turnstile/v0/api.js", true,
	},
	"hcaptcha":     {"h-captcha-response", "https://api.hcaptcha.com/siteverify", "https://js.hcaptcha.com/1/api.js", false},
	"recaptcha_v2": {"g-recaptcha-response", recaptchaVerify, recaptchaScript, false},
	recaptchaV3:    {"g-recaptcha-response", recaptchaVerify, recaptchaScript, true},
}

// Field returns the name of the field that carries a provider's answer.
func Field(name string) string {
	if name == Altcha {
		return Altcha
	}
	return providers[name].field
}

// Endpoints are the hosted providers' addresses. The zero value has their own.
// Only the operator can change them, since the server calls them with a secret.
type Endpoints struct {
	changed map[string]provider
}

func (e Endpoints) of(name string) provider {
	if p, ok := e.changed[name]; ok {
		return p
	}
	return providers[name]
}

// SetVerifyURL takes "provider=URL".
func (e *Endpoints) SetVerifyURL(entry string) error {
	return e.set(entry, func(p *provider, url string) { p.verifyURL = url })
}

// SetScriptURL takes "provider=URL".
func (e *Endpoints) SetScriptURL(entry string) error {
	return e.set(entry, func(p *provider, url string) { p.scriptURL = url })
}

func (e *Endpoints) set(entry string, change func(*provider, string)) error {
	name, url, _ := strings.Cut(strings.TrimSpace(entry), "=")
	if _, known := providers[name]; !known || origin.Of(url) == "" {
		return fmt.Errorf("must be PROVIDER=URL, where the provider is one of %s", strings.Join(slices.Sorted(maps.Keys(providers)), ", "))
	}
	p := e.of(name)
	change(&p, url)
	if e.changed == nil {
		e.changed = map[string]provider{}
	}
	e.changed[name] = p
	return nil
}
