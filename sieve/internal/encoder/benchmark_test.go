package encoder

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"
)

// benchmarkFile returns the file that ENCODER_MODEL names, or else the embedded one.
func benchmarkFile(b *testing.B) []byte {
	b.Helper()
	path := os.Getenv("ENCODER_MODEL")
	if path == "" {
		path = embeddedModel
	}
	data, err := os.ReadFile(path)
	if err != nil {
		b.Fatal(err)
	}
	return data
}

// BenchmarkRun also reports its fastest run, which other work on the machine
// disturbs least. The lengths count <s> and </s>. `make bench` reads it.
func BenchmarkRun(b *testing.B) {
	m := load(b, benchmarkFile(b))
	for _, tokens := range []int{16, 70, 96, 128} {
		b.Run(fmt.Sprint(tokens), func(b *testing.B) {
			ids := spreadIDs(m, tokens-2)
			fastest := time.Hour
			b.ReportAllocs()
			for b.Loop() {
				start := time.Now()
				m.Run(ids)
				fastest = min(fastest, time.Since(start))
			}
			b.ReportMetric(float64(fastest.Nanoseconds()), "fastest-ns")
		})
	}
}

func BenchmarkLoad(b *testing.B) {
	data := benchmarkFile(b)
	b.ReportAllocs()
	for b.Loop() {
		load(b, data)
	}
}

func BenchmarkTokenize(b *testing.B) {
	m := load(b, benchmarkFile(b))
	for _, unit := range []struct{ name, text string }{
		{"words", "could you send a quote for the kitchen? "},
		{"one word", "international"},
		{"Chinese", "我们打算春天重新装修厨房"},
	} {
		for _, size := range []int{1 << 10, 32 << 10} {
			b.Run(fmt.Sprint(unit.name, "/", size), func(b *testing.B) {
				text := strings.Repeat(unit.text, size/len(unit.text))
				b.SetBytes(int64(len(text)))
				for b.Loop() {
					m.Tokenize(text)
				}
			})
		}
	}
}
