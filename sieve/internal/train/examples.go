package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/formsieve/formsieve/internal/rows"
	"github.com/formsieve/formsieve/sieve/internal/linear"
	"github.com/formsieve/formsieve/sieve/internal/message"
	"github.com/formsieve/formsieve/sieve/internal/text"
)

// example is one labelled row.
type example struct {
	// set is the file's name up to its first dot. The rest are the row's notes.
	set, group, family, language, pair string
	// category and kind are indexes into linear.Categories and linear.Kinds, or -1.
	category, kind int
	spam           bool
	parts          message.Parts
	features       message.Features
	// variants are the same row as other people would send it, for some of the ham.
	variants []message.Features
}

func load(folders []string) ([]*example, error) {
	var examples []*example
	for _, folder := range folders {
		entries, err := os.ReadDir(folder)
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			set, ending, _ := strings.Cut(entry.Name(), ".")
			if entry.IsDir() || set == "" || (!strings.Contains(ending, "json") && !strings.Contains(ending, "csv")) {
				continue
			}
			err := rows.Reader{}.File(filepath.Join(folder, entry.Name()), func(row rows.Row) error {
				e, err := newExample(set, row)
				examples = append(examples, e)
				return err
			})
			if err != nil {
				return nil, err
			}
		}
	}
	isSpam := func(e *example) bool { return e.spam }
	if !slices.ContainsFunc(examples, isSpam) || !slices.ContainsFunc(examples, func(e *example) bool { return !e.spam }) {
		return nil, errors.New("the folders must hold both spam and ham, in JSON or CSV files")
	}
	// The order of the folders must not matter.
	slices.SortStableFunc(examples, func(a, b *example) int { return cmp.Compare(a.set, b.set) })
	return examples, nil
}

func newExample(set string, row rows.Row) (*example, error) {
	category := row.Note("_category")
	e := &example{
		set: set, group: row.Note("_group"), family: row.Note("_family"), language: cmp.Or(row.Note("_lang"), "en"),
		pair: row.Note("_pair"), category: slices.Index(linear.Categories[:], category),
	}
	if e.category < 0 && category != "" {
		return nil, fmt.Errorf("_category must be one of %v, not %.40q", linear.Categories, category)
	}
	var err error
	if e.spam, err = row.IsSpam(); err != nil {
		return nil, err
	}
	e.kind = slices.Index(linear.Kinds[:], e.kindName())
	var content []message.Field
	for name, value := range row.Fields.Leaves() {
		if !strings.HasPrefix(name, "_") {
			content = append(content, message.Field{Words: text.NameWords(name), Value: value})
		}
	}
	e.parts = message.Sort(content)
	e.features = featuresOf(e.parts)
	if !e.spam && len(e.parts.Text) > 20 {
		e.addVariants()
	}
	return e, nil
}

// addVariants makes up for the tidiness of the ham. It has few links outside
// English, and none of the spaces that phone keyboards leave before a line break.
func (e *example) addVariants() {
	add := func(body string) {
		e.variants = append(e.variants, featuresOf(message.Parts{Name: e.parts.Name, Body: body, Text: body}))
	}
	body := e.parts.Text
	if e.lot(linkLots) == 0 && !e.hasLink() {
		add(body + " https://link.example/page")
	}
	if e.lot(breakLots) == 0 && len(body) > 100 {
		half := len(body) / 2
		add(strings.ReplaceAll(body[:half]+strings.Replace(body[half:], " ", "\n", 1), "\n", " \n"))
	}
}

func featuresOf(parts message.Parts) message.Features {
	m := message.Read(parts)
	defer m.Release()
	f := m.Features()
	f.Wording, f.Structure = slices.Clone(f.Wording), slices.Clone(f.Structure)
	return f
}

func (e *example) hasLink() bool {
	var scan text.Scan
	scan.Read(e.parts.Body)
	return slices.ContainsFunc(scan.Tokens, func(t text.Token) bool { return t.Kind == text.Link || t.Kind == text.Domain })
}

// lot draws one of n lots by the text, so that copies of a row draw the same.
func (e *example) lot(n int) int { return int(text.Hash(e.parts.Body)>>8) % n }
