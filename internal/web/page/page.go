// Package page renders the few pages that visitors see.
package page

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"html/template"
	"net/http"
	"strings"
)

var (
	//go:embed *.html
	files embed.FS
	//go:embed style.css
	style string

	templates = template.Must(template.New("").Funcs(template.FuncMap{
		"style": func() template.CSS { return template.CSS(style) }, //nolint:gosec // our own embedded file
	}).ParseFS(files, "*.html"))

	// The policy has no form-action, which browsers also apply to the redirect
	// to the owner's thank-you page.
	policy = "default-src 'none'; base-uri 'none'; img-src data:; style-src 'sha256-" + hash(style) + "'"
)

func hash(s string) string {
	sum := sha256.Sum256([]byte(s))
	return base64.StdEncoding.EncodeToString(sum[:])
}

// Thanks is the built-in thank-you page.
type Thanks struct {
	// Back is the page that the visitor came from, if known, and Site its host.
	Back, Site string
}

// Problem is an error page that keeps what was typed.
type Problem struct {
	Title, Message string
	// Action is where to send the form again, or "" if that cannot help.
	Action string
	Fields []Field
	// Hidden fields go along when the form is sent again.
	Hidden []Field
	// FileFields ask for the files again, which a page cannot keep.
	FileFields []string
	// Partial says that Fields may lack some of what was typed.
	Partial bool
}

// Field is one typed value.
type Field struct {
	Name, Value string
	// Error says what to correct.
	Error string
}

// Label turns a field's name into something to read.
func (f Field) Label() string {
	if f.Name == "_replyto" {
		return "email"
	}
	return strings.TrimSpace(strings.NewReplacer("_", " ", "-", " ", "[", " ", "]", "").Replace(f.Name))
}

// IsLong reports whether the value needs more than one line.
func (f Field) IsLong() bool {
	return len(f.Value) > 60 || strings.ContainsAny(f.Value, "\r\n")
}

// Write sends the page.
func (p Thanks) Write(w http.ResponseWriter) { write(w, http.StatusOK, "thanks.html", "", p) }

// Write sends the page.
func (p Problem) Write(w http.ResponseWriter, status int) { write(w, status, "problem.html", "", p) }

// write adds allowances to the page's policy.
func write(w http.ResponseWriter, status int, name, allowances string, data any) {
	var body bytes.Buffer
	if err := templates.ExecuteTemplate(&body, name, data); err != nil {
		http.Error(w, "The page could not be shown.", http.StatusInternalServerError)
		return
	}
	h := w.Header()
	h.Set("Content-Type", "text/html; charset=utf-8")
	h.Set("Content-Security-Policy", policy+allowances)
	h.Set("Cache-Control", "no-store")
	h.Set("X-Content-Type-Options", "nosniff")
	w.WriteHeader(status)
	_, _ = body.WriteTo(w) // the visitor has gone
}
