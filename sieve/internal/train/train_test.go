package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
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
		if err := run(folders, out, false, io.Discard); err != nil {
			t.Fatal(err)
		}
		content, _ := os.ReadFile(out)
		files[i] = string(content)
	}
	m, err := linear.Parse(files[0])
	if err != nil || files[0] != files[1] {
		t.Fatal("the files differ, or:", err)
	}
	features := func(body string) message.Features { return featuresOf(message.Parts{Body: body}) }
	if m.Judge(features(spam)).Strength < 1 || m.Judge(features(ham)).Strength > 0 || m.Category(features(ham)) != "support" {
		t.Error("the model does not know its own rows")
	}
}

func TestBadRowsAreNamed(t *testing.T) {
	for rows, want := range map[string]string{
		"_label,message\nham,a\nmaybe,b\n":         `a.csv: line 3: _label must be spam or ham, not "maybe"`,
		"_label,_category,message\nham,gossip,a\n": "line 2: _category must be",
		"_label,message\nham,a\n":                  "both spam and ham",
	} {
		if err := run([]string{folder(t, "a.csv", rows)}, "", true, io.Discard); !strings.Contains(fmt.Sprint(err), want) {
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
			if first, seen := foldOf[e.family]; fold < 0 || (seen && first != fold) {
				t.Fatalf("%s is in the folds %d and %d", e.family, first, fold)
			}
			foldOf[e.family] = fold
		}
	}
	if len(foldOf) < folds {
		t.Errorf("only %d families", len(foldOf))
	}
}
