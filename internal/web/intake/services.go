package intake

import (
	"cmp"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/sieve"
)

// The values of the setting "service".
const (
	formspree  = "formspree"
	web3forms  = "web3forms"
	formsubmit = "formsubmit"
	netlify    = "netlify"
	formspark  = "formspark"
)

// Our own names for what the services' fields do.
const (
	trapField    = "_gotcha"
	nextField    = "_next"
	subjectField = "_subject"
	replyToField = "_replyto"
)

// service is the special fields of a hosted form service. None of them chooses
// a recipient or a webhook, and a redirect is checked as any _next is.
type service struct {
	// keys name the form.
	keys []string
	// renamed gives our name for each of theirs.
	renamed map[string]string
	// dropped fields only configure the service. One that ends in a dot is a
	// prefix. A field that a visitor may have typed is never among them.
	dropped []string
	// nested are the objects that JSON uses in place of dotted names.
	nested []string
	// placeholder is nil unless the service fills in marks in a subject.
	placeholder placeholder
}

var services = map[string]service{
	formspree: {
		renamed:     map[string]string{"subject": subjectField},
		dropped:     []string{"_language", "_format"},
		placeholder: formspreePlaceholder,
	},
	web3forms: {
		keys: []string{"access_key", "apikey"},
		renamed: map[string]string{
			"botcheck": trapField, "redirect": nextField, "subject": subjectField, "replyto": replyToField,
			"recaptcha_response": "g-recaptcha-response",
			// Under its own name it could pass for the sender's address, and get the automatic reply.
			"ccemail": "_cc",
		},
		dropped: []string{"webhook"},
	},
	formsubmit: {
		dropped: []string{"_captcha", "_template", "_autoresponse", "_blacklist", "_webhook", "_url"},
	},
	netlify: {
		keys:        []string{"form-name"},
		renamed:     map[string]string{"bot-field": trapField, "subject": subjectField},
		placeholder: netlifyPlaceholder,
	},
	formspark: {
		renamed: map[string]string{"_redirect": nextField, "_email.subject": subjectField, "_email.replyto": replyToField},
		dropped: []string{"_error", "_append", "_language", "_botpoison", "_email.template.", "_feedback."},
		nested:  []string{"_email", "_feedback"},
	},
}

// serviceOf is the route's service or, on a form's own address, the one that it has opted in to.
func serviceOf(r *http.Request, form *app.Form) service {
	if form == nil {
		return services[routeOf(r)]
	}
	return services[cmp.Or(routeOf(r), form.Settings.Service)]
}

// takeName finds the form's name among the fields, and makes it the request's.
func takeName(r *http.Request, sent fields.List) (name string) {
	for _, key := range services[routeOf(r)].keys {
		name = cmp.Or(name, strings.TrimSpace(sent.Get(key)))
	}
	r.SetPathValue("form", name)
	return name
}

// translate puts a post's fields under our names. form may be nil.
func translate(r *http.Request, form *app.Form, sent fields.List) fields.List {
	s := serviceOf(r, form)
	if s.renamed == nil && s.dropped == nil {
		return sent
	}
	sent = s.flatten(sent)
	names := s.namesFor(form, sent)
	list := make(fields.List, 0, len(sent)+1)
	for _, f := range sent {
		isUnticked := names[f.Name] == trapField && (f.Text == "0" || f.Text == "off") // as some scripts send a checkbox
		if s.drops(f.Name) || isUnticked {
			continue
		}
		if f.Name = cmp.Or(names[f.Name], f.Name); f.Name == "_autofill" {
			f.Text = renameAll(f.Text, names)
		}
		list = append(list, f)
	}
	if i := slices.IndexFunc(list, func(f fields.Field) bool { return f.Name == subjectField }); i >= 0 && form != nil && s.placeholder != nil {
		list[i].Text = fillIn(list[i].Text, func(mark string) (string, bool) { return s.placeholder(mark, r, form, sent) })
	}
	// On Netlify a form's action is its thank-you page.
	if page := strings.TrimLeft(r.PathValue("page"), "/"); page != "" {
		list = append(list, fields.Field{Name: nextField, Text: pageAddress(page, r)})
	}
	return list
}

// namesFor is the renaming for one post. A field stays as it is if the owner has
// made it a trap, or if the post has a subject or an address under our name too.
func (s service) namesFor(form *app.Form, sent fields.List) map[string]string {
	names := maps.Clone(s.renamed)
	maps.DeleteFunc(names, func(theirs, ours string) bool {
		isTaken := (ours == subjectField || ours == replyToField) && sent.Get(ours) != ""
		return isTaken || (form != nil && form.Engine.Role(theirs) == sieve.Trap)
	})
	return names
}

func pageAddress(page string, r *http.Request) string {
	address := url.URL{Path: "/" + page}
	if r.Method == http.MethodPost { // a GET's query is the form itself
		address.RawQuery = r.URL.RawQuery
	}
	return address.String()
}

func (s service) drops(name string) bool {
	return slices.Contains(s.keys, name) || slices.ContainsFunc(s.dropped, func(entry string) bool {
		return name == entry || (strings.HasSuffix(entry, ".") && strings.HasPrefix(name, entry))
	})
}

func (s service) flatten(sent fields.List) fields.List {
	flat := make(fields.List, 0, len(sent))
	for _, f := range sent {
		if f.Kind != fields.Object || !slices.Contains(s.nested, f.Name) {
			flat = append(flat, f)
			continue
		}
		for path, text := range (fields.List{f}).Leaves() {
			flat = append(flat, fields.Field{Name: path, Text: text})
		}
	}
	return flat
}

// renameAll follows the renaming in a list of names, so that a trap which the browser filled is still known as one.
func renameAll(list string, names map[string]string) string {
	items := strings.Split(list, ",")
	for i, name := range items {
		items[i] = cmp.Or(names[strings.TrimSpace(name)], name)
	}
	return strings.Join(items, ",")
}

// sentAs is the name that the post gave to one of our fields.
func (s service) sentAs(ours string, sent fields.List) string {
	names := s.namesFor(nil, sent)
	for name := range sent.Leaves() {
		if ours != "" && names[name] == ours {
			return name
		}
	}
	return ours
}
