package main

import (
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/formsieve/formsieve/sieve/internal/linear"
	"github.com/formsieve/formsieve/sieve/internal/message"
)

func folder(t *testing.T, name, content string) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return dir
}

func TestTrainingLearnsItsRowsAndGivesTheSameFileEachTime(t *testing.T) {
	const spam, ham = "purple walrus futures are on sale", "my kettle leaks when it is full"
	spamRows := folder(t, "a.csv", "_label,_family,message\n"+strings.Repeat("spam,odd,"+spam+"\n", 20))
	hamRows := folder(t, "b.jsonl", strings.Repeat(`{"_label":"ham","_category":"support","message":"`+ham+`"}`+"\n", 20))
	var files [2]string
	for i, folders := range [][]string{{spamRows, hamRows}, {hamRows, spamRows}} {
		out := filepath.Join(t.TempDir(), "model.bin")
		if err := run(folders, outputs{model: out}, io.Discard); err != nil {
			t.Fatal(err)
		}
		content, _ := os.ReadFile(out)
		files[i] = string(content)
	}
	m, err := linear.Parse(files[0])
	if err != nil || files[0] != files[1] {
		t.Fatal("the files differ, or:", err)
	}
	features := func(body string) message.Features { return featuresOf(message.Parts{Body: body, Text: body}) }
	category, _ := m.Label(features(ham))
	if m.Judge(features(spam))[linear.Pitches] < 1 || m.Judge(features(ham))[linear.Pitches] > 0 || category != "support" {
		t.Error("the model does not know its own rows")
	}
}

func TestBadRowsAreNamed(t *testing.T) {
	for rows, want := range map[string]string{
		"_label,message\nham,a\nmaybe,b\n":         `a.csv: line 3: _label must be spam or ham, not "maybe"`,
		"_label,_category,message\nham,gossip,a\n": "line 2: _category must be",
		"_label,message\nham,a\n":                  "both spam and ham",
	} {
		if err := run([]string{folder(t, "a.csv", rows)}, outputs{model: filepath.Join(t.TempDir(), "out")}, io.Discard); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestNoFamilyOfPitchesIsMeasuredByAModelThatSawIt(t *testing.T) {
	examples, err := load([]string{"../../../training/written"})
	if err != nil {
		t.Fatal(err)
	}
	foldOf := map[string]int{}
	for i, fold := range assignFolds(examples) {
		if e := examples[i]; e.spam && e.expert() == linear.Pitches {
			if first, seen := foldOf[e.family]; seen && first != fold {
				t.Fatalf("%s is in the folds %d and %d", e.family, first, fold)
			}
			foldOf[e.family] = fold
		}
	}
	if used := slices.Compact(slices.Sorted(maps.Values(foldOf))); !slices.Equal(used, []int{noFold, 0, 1, 2}) {
		t.Errorf("the families are in the folds %v", used)
	}
}
