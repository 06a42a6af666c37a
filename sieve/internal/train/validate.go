package main

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"text/tabwriter"

	"github.com/formsieve/formsieve/sieve/internal/linear"
)

// sitesSet is the set whose _group names a site.
const sitesSet = "staticman_mit"

// folds is how many models are trained. Each lacks a share of the families of
// pitches, of the sites and of the model-written ham, and is measured on those.
const folds = 8

// assignFolds returns -1 for a row that is always trained on.
func assignFolds(examples []*example) []int {
	sites, families := map[string]int{}, map[string]int{}
	for _, e := range examples {
		if e.set == sitesSet {
			sites[e.group] = 0
		} else if e.spam && e.expert() == linear.Pitches {
			families[e.family] = 0
		}
	}
	for _, names := range []map[string]int{sites, families} {
		for i, name := range slices.Sorted(maps.Keys(names)) {
			names[name] = i % folds
		}
	}
	assigned := make([]int, len(examples))
	for i, e := range examples {
		switch {
		case e.set == sitesSet:
			assigned[i] = sites[e.group]
		case e.spam && e.expert() == linear.Pitches:
			assigned[i] = families[e.family]
		case !e.spam && e.family != "":
			assigned[i] = e.lot(folds)
		default:
			assigned[i] = -1
		}
	}
	return assigned
}

type tally struct{ rows, flagged, held int }

func validate(examples []*example, report io.Writer) error {
	assigned, tallies := assignFolds(examples), map[string]tally{}
	var categories [len(linear.Categories)][len(linear.Categories)]int
	for fold := range folds {
		var kept, left []*example
		for i, e := range examples {
			if assigned[i] == fold {
				left = append(left, e)
			} else {
				kept = append(kept, e)
			}
		}
		m, err := linear.Parse(train(kept))
		if err != nil {
			return err
		}
		for _, e := range left {
			strength := m.Judge(e.features).Strength
			for _, name := range e.measures() {
				t := tallies[name]
				tallies[name] = tally{t.rows + 1, t.flagged + one(strength >= 0), t.held + one(strength >= 1)}
			}
			if e.category >= 0 {
				categories[e.category][slices.Index(linear.Categories[:], m.Category(e.features))]++
			}
		}
	}
	table := tabwriter.NewWriter(report, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "left out\trows\tflagged or held\theld")
	for _, name := range slices.Sorted(maps.Keys(tallies)) {
		t := tallies[name]
		fmt.Fprintf(table, "%s\t%d\t%s\t%s\n", name, t.rows, percent(t.flagged, t.rows), percent(t.held, t.rows))
	}
	printCategories(table, categories)
	return table.Flush()
}

// measures names the lines of the report that a row counts in.
func (e *example) measures() []string {
	kind := "ham"
	if e.spam {
		kind = "spam"
	}
	if e.set == sitesSet {
		return []string{"site " + kind + ": " + e.group}
	}
	if kind = "written ham"; e.spam {
		kind = "pitches"
	}
	names := []string{kind, kind + " without a link", kind + " in other languages"}
	if e.hasLink() {
		names[1] = kind + " with a link"
	}
	if e.language == "en" {
		names[2] = kind + " in English"
	}
	if e.spam || e.family == "buyer" {
		names = append(names, kind+": "+e.family)
	}
	return names
}

func printCategories(table io.Writer, counts [len(linear.Categories)][len(linear.Categories)]int) {
	fmt.Fprintln(table, "\ncategory\trows\tfound\tright when given")
	all, right := 0, 0
	for i, name := range linear.Categories {
		rows, given := 0, 0
		for j := range counts {
			rows, given = rows+counts[i][j], given+counts[j][i]
		}
		all, right = all+rows, right+counts[i][i]
		fmt.Fprintf(table, "%s\t%d\t%s\t%s\n", name, rows, percent(counts[i][i], rows), percent(counts[i][i], given))
	}
	fmt.Fprintf(table, "all\t%d\t%s\t\n", all, percent(right, all))
}

func one(holds bool) int {
	if holds {
		return 1
	}
	return 0
}

func percent(n, of int) string { return fmt.Sprintf("%.1f%%", 100*float64(n)/float64(max(of, 1))) }
