package model

import (
	"strings"
	"testing"

	"github.com/formsieve/formsieve/sieve/internal/message"
)

func TestTheEmbeddedModelFitsInFourMegabytes(t *testing.T) {
	if _, err := Parse(embedded); err != nil || len(embedded) > 4_000_000 {
		t.Errorf("%d bytes, %v", len(embedded), err)
	}
}

func TestADamagedModelIsRefused(t *testing.T) {
	head := len(magic)
	for _, file := range []string{"", embedded[1:], embedded[:len(embedded)-1], embedded + "x", embedded[:head] + strings.Repeat("\xFF", 8) + embedded[head+8:]} {
		if _, err := Parse(file); err == nil {
			t.Errorf("%d bytes passed", len(file))
		}
	}
}

// FuzzParse changes the start of the file, which is all that has any structure.
func FuzzParse(f *testing.F) {
	f.Add(embedded[:100], "Hello https://a.example")
	f.Fuzz(func(_ *testing.T, start, body string) {
		m, err := Parse(start + embedded[min(len(start), len(embedded)):])
		if err != nil {
			return
		}
		msg := message.Read(message.Parts{Name: body, Body: body})
		defer msg.Release()
		features := msg.Features()
		m.Explain(msg, features, m.Judge(features).Expert)
		m.Category(features)
	})
}
