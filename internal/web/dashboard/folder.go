package dashboard

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/internal/web/download"
)

const (
	pageSize = 50
	// searchPatience keeps a page quick. The next one goes on from where it stopped.
	searchPatience = 80 * time.Millisecond
	maxSearchBytes = 400
)

type folderPage struct {
	app.Page
	Folder string
	Query  url.Values
	// Narrowed says that a filter beside the search is set, and Filtered that either is.
	Narrowed, Filtered, Unused bool
	Categories                 []string
}

func filterOf(folder string, query url.Values) (store.Filter, error) {
	f := store.Filter{
		Statuses: store.Folders(), Search: query.Get("q"), Category: query.Get("category"),
		Tag: strings.TrimSpace(query.Get("tag")), IP: strings.TrimSpace(query.Get("ip")),
	}
	if slices.Contains(f.Statuses, store.Status(folder)) {
		f.Statuses = []store.Status{store.Status(folder)}
	}
	if len(f.Search) > maxSearchBytes {
		return f, &refusal{http.StatusUnprocessableEntity, "That search is too long", "Search for a few words."}
	}
	for days, bound := range []*time.Time{&f.Since, &f.Until} {
		if typed := query.Get([]string{"since", "until"}[days]); typed != "" {
			date, err := time.Parse(time.DateOnly, typed)
			if err != nil {
				return f, &refusal{http.StatusUnprocessableEntity, "That is not a date", "Write a date as 2026-03-02."}
			}
			*bound = date.AddDate(0, 0, days)
		}
	}
	return f, nil
}

func showFolder(folder string) handler {
	return func(v *visit) error {
		p := folderPage{Folder: folder, Query: v.r.URL.Query(), Categories: []string{"sales", "support", "billing", "job", "feedback", "other"}}
		filter, err := filterOf(folder, p.Query)
		if err != nil {
			return err
		}
		after, err := v.cursor()
		if err != nil {
			return err
		}
		if p.Page, err = v.Session.Browse(v.ctx, v.Form, filter, after, pageSize, searchPatience); err != nil {
			return err
		}
		p.Narrowed = filter.Category+filter.Tag+filter.IP != "" || !filter.Since.IsZero() || !filter.Until.IsZero()
		if p.Filtered = p.Narrowed || filter.Scans(); len(p.Posts) == 0 {
			if p.Unused, err = v.isUnused(v.Form); err != nil {
				return err
			}
		}
		v.Tab = folder
		return v.show("folder", word(folder), p)
	}
}

// Link keeps the filters, for a page of the form that takes them too.
func (p folderPage) Link(page string, more ...string) string {
	query, _ := url.ParseQuery(p.Query.Encode()) // a copy
	query.Del("after")
	for pair := range slices.Chunk(more, 2) {
		query.Set(pair[0], pair[1])
	}
	return page + "?" + query.Encode()
}

func exportFolder(v *visit) error {
	query := v.r.URL.Query()
	filter, err := filterOf(query.Get("folder"), query)
	if err != nil {
		return err
	}
	if download.Types()[query.Get("format")] == "" {
		return noSuchPage()
	}
	return download.Export(v.w, v.r, v.Session.Workspace, v.Form, filter, query.Get("format"))
}
