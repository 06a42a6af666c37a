package akismet

import (
	"cmp"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/internal/store"
)

const (
	monthLayout  = "2006-01"
	defaultLimit = 500
)

// site has its counts in strings, as the protocol does.
type site struct {
	Site           string `json:"site"`
	Calls          int64  `json:"api_calls,string"`
	Spam           int64  `json:"spam,string"`
	Ham            int64  `json:"ham,string"`
	MissedSpam     int64  `json:"missed_spam,string"`
	FalsePositives int64  `json:"false_positives,string"`
	IsRevoked      bool   `json:"is_revoked"`
}

var orders = map[string]func(site) int64{
	"total":           func(s site) int64 { return s.Calls },
	"spam":            func(s site) int64 { return s.Spam },
	"ham":             func(s site) int64 { return s.Ham },
	"missed_spam":     func(s site) int64 { return s.MissedSpam },
	"false_positives": func(s site) int64 { return s.FalsePositives },
}

func subscription(c call) error {
	return writeJSON(c.w, map[string]any{"status": "active", "account_name": "Formsieve", "account_type": "formsieve", "next_billing_date": false})
}

func usageLimit(c call) error {
	sites, err := c.sites(c.now, "")
	if err != nil {
		return err
	}
	var checks int64
	for _, s := range sites {
		checks += s.Spam + s.Ham
	}
	return writeJSON(c.w, map[string]any{"limit": "none", "usage": checks, "percentage": "0.00", "throttled": false})
}

func keySites(c call) error {
	month, monthErr := time.Parse(monthLayout, cmp.Or(c.params.Get("month"), c.now.UTC().Format(monthLayout)))
	order, format := orders[cmp.Or(c.params.Get("order"), "total")], cmp.Or(c.params.Get("format"), "json")
	limit, offset := number(c.params, "limit", defaultLimit), number(c.params, "offset", 0)
	switch {
	case monthErr != nil:
		return badRequest("month must look like 2026-03.")
	case order == nil:
		return badRequest("order must be total, spam, ham, missed_spam or false_positives.")
	case format != "json" && format != "csv":
		return badRequest("format must be json or csv.")
	case limit < 0 || offset < 0:
		return badRequest("limit and offset must be whole numbers, from 0 up.")
	}
	sites, err := c.sites(month, withoutScheme(strings.ToLower(strings.TrimSuffix(c.params.Get("filter"), "/"))))
	if err != nil {
		return err
	}
	slices.SortFunc(sites, func(a, b site) int { return cmp.Or(cmp.Compare(order(b), order(a)), cmp.Compare(a.Site, b.Site)) })
	page := sites[min(offset, len(sites)):]
	page = page[:min(limit, len(page))]
	if format == "json" {
		return writeJSON(c.w, map[string]any{month.Format(monthLayout): page, "limit": limit, "offset": offset, "total": len(sites)})
	}
	// Akismet's title holds the key, which has no place in a file that gets passed around.
	return writeCSV(c.w, fmt.Sprintf("Active sites for this key during %s (limit: %d, offset: %d, total: %d).",
		month.Format(monthLayout), limit, offset, len(sites)), page)
}

func (c call) sites(month time.Time, filter string) ([]site, error) {
	usage, err := c.Usage(c.ctx, month)
	sites := []site{}
	for name, n := range usage {
		s := site{Site: name, Spam: n[store.UseSpam], Ham: n[store.UseHam], MissedSpam: n[store.UseMissedSpam], FalsePositives: n[store.UseFalsePositive]}
		if s.Calls = s.Spam + s.Ham + s.MissedSpam + s.FalsePositives; strings.Contains(name, filter) {
			sites = append(sites, s)
		}
	}
	return sites, err
}

// number returns -1 for a parameter that is not one.
func number(params fields.List, name string, otherwise int) int {
	n, err := strconv.Atoi(cmp.Or(params.Get(name), strconv.Itoa(otherwise)))
	if err != nil {
		return -1
	}
	return n
}

func writeJSON(w http.ResponseWriter, value any) error {
	body, err := json.Marshal(value)
	if err == nil {
		write(w, http.StatusOK, "application/json", string(body))
	}
	return err
}

func writeCSV(w http.ResponseWriter, title string, sites []site) error {
	records := [][]string{{"Site", "Total API Calls", "Spam", "Ham", "Missed Spam", "False Positives", "Is Revoked"}}
	for _, s := range sites {
		record := []string{s.Site}
		for _, n := range []int64{s.Calls, s.Spam, s.Ham, s.MissedSpam, s.FalsePositives} {
			record = append(record, strconv.FormatInt(n, 10))
		}
		records = append(records, append(record, strconv.FormatBool(s.IsRevoked)))
	}
	var table strings.Builder
	err := csv.NewWriter(&table).WriteAll(records)
	if err == nil {
		write(w, http.StatusOK, "text/csv; charset=utf-8", title+"\n"+table.String())
	}
	return err
}
