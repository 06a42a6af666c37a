package api

import (
	"strings"
	"time"

	"github.com/formsieve/formsieve/internal/store"
)

// Filter is the query that picks submissions. huma needs it exported to embed it.
type Filter struct {
	IsSpam   bool   `query:"is_spam" doc:"true lists quarantine and spam in place of the inbox."`
	Status   string `query:"status" enum:"inbox,quarantine,spam" doc:"Overrides is_spam."`
	Search   string `query:"q" maxLength:"200" doc:"Words that must all appear in the fields. Case and accents do not matter."`
	Category string `query:"category" enum:"sales,support,billing,job,feedback,other"`
	Tag      string `query:"tag" maxLength:"64"`
	Since    string `query:"since" doc:"An RFC 3339 time, or a UTC date. Inclusive."`
	Until    string `query:"until" doc:"An RFC 3339 time, which is exclusive, or a UTC date, which is included whole."`
}

func (f Filter) filter() (filter store.Filter, err error) {
	filter = store.Filter{Statuses: []store.Status{store.Inbox}, Search: f.Search, Category: f.Category, Tag: f.Tag}
	if f.Status != "" {
		filter.Statuses = []store.Status{store.Status(f.Status)}
	} else if f.IsSpam {
		filter.Statuses = []store.Status{store.Quarantine, store.Spam}
	}
	if filter.Since, err = parseBound("query.since", f.Since, 0); err != nil {
		return filter, err
	}
	filter.Until, err = parseBound("query.until", f.Until, 1)
	return filter, err
}

// parseBound reads a time, or a date to which it adds days.
func parseBound(location, value string, days int) (time.Time, error) {
	if value == "" {
		return time.Time{}, nil
	}
	if date, err := time.Parse(time.DateOnly, value); err == nil {
		return date.AddDate(0, 0, days), nil
	}
	// The + of an offset arrives as a space when the URL was not escaped.
	t, err := time.Parse(time.RFC3339, strings.ReplaceAll(value, " ", "+"))
	if err != nil {
		return t, badValue(location, "must be a time such as 2026-03-02T09:30:00Z, or a date such as 2026-03-02")
	}
	return t, nil
}
