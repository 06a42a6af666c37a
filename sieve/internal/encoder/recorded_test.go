package encoder

import (
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"slices"
	"testing"
)

// recording is what `python -m encoder.record` wrote.
type recording struct {
	ID    string
	Cases []struct {
		Text          string
		IDs           []int32
		Heads, Vector []float32
		TokenScores   []float32 `json:"token_scores"`
	}
}

// Python sums in another order. Now and then that rounds an activation the other
// way, and in a deep model each such step causes more, so only the tiny model
// can be held to a tight tolerance.

func TestTinyModelAgreesWithPython(t *testing.T) {
	compareWithPython(t, tinyModel, "testdata/tiny.json", 0.02)
}

func TestEmbeddedModelAgreesWithPython(t *testing.T) {
	_, err := os.Stat(embeddedModel)
	if errors.Is(err, fs.ErrNotExist) {
		t.Skip("there is no embedded model")
	}
	compareWithPython(t, embeddedModel, "testdata/embedded.json", 0.15)
}

func compareWithPython(t *testing.T, modelPath, recordingPath string, tolerance float64) {
	m := load(t, readFile(t, modelPath))
	var recorded recording
	if err := json.Unmarshal(readFile(t, recordingPath), &recorded); err != nil {
		t.Fatal(err)
	}
	id := m.ID()
	if hex.EncodeToString(id[:]) != recorded.ID || len(recorded.Cases) == 0 {
		t.Fatalf("%s is not a recording of %s: run `python -m encoder.record` again", recordingPath, modelPath)
	}
	for _, c := range recorded.Cases {
		t.Run(fmt.Sprintf("%.20s", c.Text), func(t *testing.T) {
			var ids []int32
			for _, token := range m.Tokenize(c.Text) {
				ids = append(ids, token.ID)
			}
			if !slices.Equal(ids, c.IDs) {
				t.Fatalf("the ids are %v, want %v", ids, c.IDs)
			}
			out := m.Run(ids)
			expectNear(t, "heads", out.Heads, c.Heads, tolerance)
			expectNear(t, "vector", out.Vector, c.Vector, tolerance)
			expectNear(t, "token scores", out.TokenScores, c.TokenScores, 2*tolerance)
		})
	}
}

// expectNear compares the distance between two vectors with the wanted one's length, or with 1 if that is more.
func expectNear(t *testing.T, name string, got, want []float32, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: got %d values, want %d", name, len(got), len(want))
	}
	var distance, length float64
	for i := range got {
		distance = math.Hypot(distance, float64(got[i]-want[i]))
		length = math.Hypot(length, float64(want[i]))
	}
	off := distance / max(length, 1)
	t.Logf("%s: off by %.4f", name, off)
	if math.IsNaN(off) || off > tolerance {
		t.Errorf("%s: got %v, want %v", name, got, want)
	}
}
