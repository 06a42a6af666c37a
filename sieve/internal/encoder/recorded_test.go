package encoder

import (
	"encoding/hex"
	"encoding/json"
	"math"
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
	compareWithPython(t, tinyModel, "testdata/tiny.json", 0.005)
}

func TestEmbeddedModelAgreesWithPython(t *testing.T) {
	compareWithPython(t, embeddedModel, "testdata/embedded.json", 0.2)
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
	var got, want Output
	for _, c := range recorded.Cases {
		var ids []int32
		for _, token := range m.Tokenize(c.Text) {
			ids = append(ids, token.ID)
		}
		if !slices.Equal(ids, c.IDs) {
			t.Fatalf("the ids of %q are %v, want %v", c.Text, ids, c.IDs)
		}
		got = joinOutputs(got, m.Run(ids))
		want = joinOutputs(want, Output{Heads: c.Heads, Vector: c.Vector, TokenScores: c.TokenScores})
	}
	expectNear(t, "heads", got.Heads, want.Heads, tolerance)
	expectNear(t, "vectors", got.Vector, want.Vector, tolerance)
	expectNear(t, "token scores", got.TokenScores, want.TokenScores, tolerance)
}

func joinOutputs(a, b Output) Output {
	return Output{
		Heads:       slices.Concat(a.Heads, b.Heads),
		Vector:      slices.Concat(a.Vector, b.Vector),
		TokenScores: slices.Concat(a.TokenScores, b.TokenScores),
	}
}

// expectNear compares the distance between two vectors with the wanted one's length.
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
	off := distance / length
	t.Logf("the %s are off by %.4f", name, off)
	if math.IsNaN(off) || off > tolerance {
		t.Errorf("the %s must be within %g", name, tolerance)
	}
}
