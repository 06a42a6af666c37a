package rows

import (
	"regexp"
	"slices"
	"strings"
)

// layout is how a CSV file is cut into cells, and where its table starts.
type layout struct {
	separator  rune
	headerLine int
}

// maxTitleRows is how many rows may stand above the header.
const maxTitleRows = 6

var (
	separatorLine = regexp.MustCompile(`^"?sep=([,;|\t])"?\s`)
	usualColumn   = regexp.MustCompile(`(?i)^\s*(_label|_date|created_at|(full |your.)?name|e-?mail( address)?|(your.)?message|comments?|subject|text|nachricht)\s*$`)
	emailAddress  = regexp.MustCompile(`\w@[\w-]+\.\w`)
)

// findLayout takes the first row as the header, cut by whichever separator
// gives it the most cells. Rows are titles if a wider one with a usual column
// name comes soon after.
func findLayout(sample string) layout {
	separators, firstLine := []rune{',', ';', '\t', '|'}, 1
	if hint := separatorLine.FindStringSubmatch(sample); hint != nil {
		separators, firstLine = []rune(hint[1]), 2
	}
	best, bestRank := layout{separator: separators[0], headerLine: firstLine}, 0
	for _, separator := range separators {
		reader := newCSVReader(strings.NewReader(sample), separator)
		for above, widest := 0, 0; above <= maxTitleRows; above++ {
			cells, err := reader.Read()
			if err != nil {
				break
			}
			line, _ := reader.FieldPos(0)
			if line < firstLine || filled(cells) == 0 {
				above--
				continue
			}
			rank := 0
			switch {
			case slices.ContainsFunc(cells, usualColumn.MatchString):
				rank = 1000*(maxTitleRows+1-above) + filled(cells)
			case above == 0:
				rank = filled(cells)
			}
			if rank > bestRank && filled(cells) > widest {
				best, bestRank = layout{separator: separator, headerLine: line}, rank
			}
			widest = max(widest, filled(cells))
		}
	}
	return best
}

// isHeader spots the two usual files that have none: a table of posts, and one message a line.
func isHeader(cells []string) bool {
	if slices.ContainsFunc(cells, usualColumn.MatchString) {
		return true
	}
	isSentence := len(cells) == 1 && strings.Count(cells[0], " ") >= 5
	return !isSentence && !slices.ContainsFunc(cells, emailAddress.MatchString)
}
