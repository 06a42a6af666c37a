package encoder

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"os"
	"reflect"
	"sync"
	"testing"

	"github.com/formsieve/formsieve/sieve/internal/encoder/kernel"
	"github.com/formsieve/formsieve/sieve/internal/encoder/tokenizer"
)

const (
	// tinyModel has random weights. `python -m encoder.record --tiny` writes it.
	tinyModel     = "testdata/tiny.bin"
	embeddedModel = "../classifier/encoder.bin"
)

func readFile(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func load(t testing.TB, data []byte) *Model {
	t.Helper()
	m, err := Load(data)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// spreadIDs returns ids from all over the vocabulary, as onnx_bench.py does.
func spreadIDs(m *Model, count int) []int32 {
	ids := make([]int32, count)
	for i := range ids {
		ids[i] = int32(tokenizer.FirstPiece + i*7919%(int(m.Pieces)-tokenizer.FirstPiece))
	}
	return ids
}

// The digest pins the bits, so that it holds arm64 to what amd64 gives.
func TestEveryCPUGivesTheSameBits(t *testing.T) {
	const want = "72a68d52dd7df499"
	m := load(t, readFile(t, tinyModel))
	for _, set := range kernel.Available() {
		t.Run(set.Name(), func(t *testing.T) {
			m.kernels = set
			digest := sha256.New()
			for _, count := range []int{0, 1, 13, 14, 15, 30, 31, m.MaxTokens() - 2} {
				out := m.Run(spreadIDs(m, count))
				for _, values := range [][]float32{out.Heads, out.Vector, out.TokenScores} {
					if err := binary.Write(digest, binary.LittleEndian, values); err != nil {
						t.Fatal(err)
					}
				}
			}
			got := hex.EncodeToString(digest.Sum(nil)[:8])
			if got != want {
				t.Errorf("the outputs' digest is %s, want %s", got, want)
			}
		})
	}
}

func TestRunMendsItsInput(t *testing.T) {
	m := load(t, readFile(t, tinyModel))
	const unknown = tokenizer.Unknown
	for name, c := range map[string]struct{ ids, same []int32 }{
		"too many ids":               {spreadIDs(m, 1000), spreadIDs(m, m.MaxTokens()-2)},
		"ids outside the vocabulary": {[]int32{-1, 9, int32(m.Pieces)}, []int32{unknown, 9, unknown}},
	} {
		t.Run(name, func(t *testing.T) {
			got, want := m.Run(c.ids), m.Run(c.same)
			if !reflect.DeepEqual(got, want) {
				t.Errorf("got %v, want %v", got, want)
			}
		})
	}
}

func TestRunsShareNothing(t *testing.T) {
	data := readFile(t, tinyModel)
	m := load(t, data)
	var runs sync.WaitGroup
	for count := range m.MaxTokens() - 1 {
		ids := spreadIDs(m, count)
		want := load(t, data).Run(ids)
		runs.Go(func() {
			got := m.Run(ids)
			m.Run(spreadIDs(m, m.MaxTokens()-2-count))
			if !reflect.DeepEqual(got, want) {
				t.Errorf("%d ids give another result beside other runs", count)
			}
		})
	}
	runs.Wait()
}
