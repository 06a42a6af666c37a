package sieve_test

import (
	"testing"

	"github.com/formsieve/formsieve/internal/rows"
)

// The groups were written to be hard: a rewording has hardly a word of the
// marked message, and its neighbour has many.
func TestOneMarkReachesOtherWordsAndLanguages(t *testing.T) {
	f := newForm(t)
	counts := map[string]int{}
	err := rows.Reader{}.File("../training/lessons.jsonl", func(row rows.Row) error {
		kind := row.Note("kind")
		if kind == "scam" {
			kind = "pitch"
		}
		counts[kind]++
		for _, state := range []string{"before", "after"} {
			f.teach()
			if state == "after" {
				f.teach(f.lesson(row.Note("marked"), kind != "real"))
			}
			for _, text := range []string{"reworded", "translated", "neighbour"} {
				if f.preview(row.Note(text)).TotalScore > 60 {
					counts[kind+" "+text+" "+state]++
				}
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Logf("held: %v", counts)
	for _, c := range []struct {
		name        string
		least, most int
	}{
		{"pitch reworded after", 30, 50},
		{"pitch translated after", 28, 50},
		{"pitch neighbour after", 0, 2},
		{"nuisance reworded after", 20, 35},
		{"nuisance translated after", 20, 35},
		{"nuisance neighbour after", 0, 2},
		{"real reworded after", 0, 0},
		{"real translated after", 0, 1},
	} {
		if got := counts[c.name]; got < c.least || got > c.most {
			t.Errorf("%s: %d are held, want %d to %d", c.name, got, c.least, c.most)
		}
	}
}
