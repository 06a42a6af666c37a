package dashboard

import (
	"bytes"
	"cmp"
	"embed"
	"encoding/json"
	"html/template"
	"io/fs"
	"net/http"
	"path"
	"strings"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/deliver"
	"github.com/formsieve/formsieve/internal/store"
)

//go:embed templates
var templateFiles embed.FS

// views has a template for each page.
type views map[string]*template.Template

func parseViews(prefix string) views {
	shared := template.Must(template.New("").Funcs(template.FuncMap{
		"url":    func(path string) string { return prefix + path },
		"static": func(name string) string { return prefix + staticPath(name) },
		"iso":    func(t time.Time) string { return t.UTC().Format(time.RFC3339) },
		"utc":    func(t time.Time) string { return t.UTC().Format("2 Jan 2006, 15:04 UTC") },
		"word":   word, "number": number, "counted": counted, "pairs": pairs,
		"line":    deliver.OneLine,
		"summary": app.Summarize, "mainSignal": app.MainSignal,
	}).ParseFS(templateFiles, "templates/shared/*.html"))
	names, _ := fs.Glob(templateFiles, "templates/*.html") // embedded
	all := views{}
	for _, name := range names {
		all[strings.TrimSuffix(path.Base(name), ".html")] = template.Must(template.Must(shared.Clone()).ParseFS(templateFiles, name))
	}
	return all
}

// pairs lets a template pass names and values to another.
func pairs(list ...any) map[any]any {
	named := map[any]any{}
	for i := 0; i+1 < len(list); i += 2 {
		named[list[i]] = list[i+1]
	}
	return named
}

// waitingLimit is where the count of the quarantine stops.
const waitingLimit = 1000

func (v *visit) waiting(form *app.Form) (string, error) {
	n, err := v.Session.Count(v.ctx, form, store.Filter{Statuses: []store.Status{store.Quarantine}}, waitingLimit)
	switch n {
	case 0:
		return "", err
	case waitingLimit:
		return number(waitingLimit-1) + "+", err
	}
	return number(n), err
}

// show sends a page in its frame.
func (v *visit) show(view, title string, data any) (err error) {
	v.Title, v.Data, v.Tab = title, data, cmp.Or(v.Tab, view)
	if v.Form != nil {
		if v.Waiting, err = v.waiting(v.Form); err != nil {
			return err
		}
	}
	if v.Session != nil {
		if v.Warnings, err = v.warnings(); err != nil {
			return err
		}
		// The script's own requests must not use up the notice of another tab.
		if v.r.Method == http.MethodGet && v.r.Header.Get("Sec-Fetch-Dest") != "empty" {
			_ = json.Unmarshal([]byte(v.Session.TakeNotice(v.ctx)), &v.Notice) // most often there is none
		}
	}
	v.render(view)
	return nil
}

func (v *visit) render(view string) {
	var body bytes.Buffer
	if err := v.views[view].ExecuteTemplate(&body, "page", v); err != nil {
		v.app.Log.Error("a page could not be rendered", "page", view, "error", err)
		http.Error(v.w, "The page could not be shown.", http.StatusInternalServerError)
		return
	}
	v.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	v.w.WriteHeader(cmp.Or(v.status, http.StatusOK))
	_, _ = body.WriteTo(v.w) // the user has gone
}
