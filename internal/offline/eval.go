package offline

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"text/tabwriter"

	"github.com/formsieve/formsieve/internal/rows"
	"github.com/formsieve/formsieve/sieve"
)

// Result is how the rows of one label in one file fared.
type Result struct {
	File  string `json:"file"`
	Label string `json:"label"`
	Rows  int    `json:"rows"`
	// Flagged is suspicious or worse, and Held is likely_spam or worse.
	Flagged Share `json:"flagged"`
	Held    Share `json:"held"`
}

// Share is a part of the rows, from 0 to 1, with its 95% interval.
type Share struct {
	Count int     `json:"count"`
	Share float64 `json:"share"`
	Low   float64 `json:"low"`
	High  float64 `json:"high"`
}

// shareOf uses Wilson's interval, which holds up near 0 and 1.
func shareOf(count, total int) Share {
	const z = 1.959964
	n := float64(total)
	p := float64(count) / n
	centre, spread, scale := p+z*z/(2*n), z*math.Sqrt(p*(1-p)/n+z*z/(4*n*n)), 1+z*z/n
	return Share{Count: count, Share: p, Low: max((centre-spread)/scale, 0), High: min((centre+spread)/scale, 1)}
}

func (s Share) String() string {
	return fmt.Sprintf("%.2f%% (%.2f to %.2f)", 100*s.Share, 100*s.Low, 100*s.High)
}

// Evaluate scores labelled rows.
func (s Scorer) Evaluate(ctx context.Context, paths []string) ([]Result, error) {
	var results []Result
	for _, path := range paths {
		ham, spam := Result{File: path, Label: "ham"}, Result{File: path, Label: "spam"}
		err := s.Rows.File(path, func(row rows.Row) error {
			isSpam, err := row.IsSpam()
			if err != nil {
				return err
			}
			r := &ham
			if isSpam {
				r = &spam
			}
			r.add(s.report(ctx, row).Verdict)
			return ctx.Err()
		})
		if err != nil {
			return nil, err
		}
		if ham.Rows+spam.Rows == 0 {
			return nil, fmt.Errorf("%s: there are no rows", path)
		}
		for _, r := range []Result{spam, ham} {
			if r.Rows > 0 {
				r.Flagged, r.Held = shareOf(r.Flagged.Count, r.Rows), shareOf(r.Held.Count, r.Rows)
				results = append(results, r)
			}
		}
	}
	return results, nil
}

func (r *Result) add(verdict sieve.Verdict) {
	r.Rows++
	if verdict != sieve.Clean {
		r.Flagged.Count++
	}
	if verdict == sieve.LikelySpam || verdict == sieve.DefiniteSpam {
		r.Held.Count++
	}
}

// WriteTable adds the mean of the files, in which a small one counts as much as a large one.
func WriteTable(to io.Writer, results []Result) error {
	table := tabwriter.NewWriter(to, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "file\tlabel\trows\tflagged or held (95% interval)\theld (95% interval)")
	for _, r := range results {
		fmt.Fprintf(table, "%s\t%s\t%d\t%s\t%s\n", r.File, r.Label, r.Rows, r.Flagged, r.Held)
	}
	for _, label := range []string{"spam", "ham"} {
		var files, flagged, held float64
		for _, r := range results {
			if r.Label == label {
				files, flagged, held = files+1, flagged+r.Flagged.Share, held+r.Held.Share
			}
		}
		if files > 1 {
			fmt.Fprintf(table, "mean of %.0f files\t%s\t\t%.2f%%\t%.2f%%\n", files, label, 100*flagged/files, 100*held/files)
		}
	}
	return table.Flush()
}

// WriteJSON writes one result a line.
func WriteJSON(to io.Writer, results []Result) error {
	encoder := json.NewEncoder(to)
	for _, r := range results {
		if err := encoder.Encode(r); err != nil {
			return err
		}
	}
	return nil
}
