package linear

import (
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"testing"
	"unsafe"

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

// FuzzParse changes the head of the file, which is all that has any structure.
func FuzzParse(f *testing.F) {
	head := embedded[len(magic):][:binary.Size(Head{})]
	f.Add([]byte(head), "Hello https://a.example")
	f.Add([]byte(head), "We can get your site to the first page of Google. 请问 Reply STOP")
	f.Add([]byte{}, "")
	file := []byte(embedded)
	f.Fuzz(func(t *testing.T, changed []byte, body string) {
		copy(file[len(magic):], head)
		copy(file[len(magic):][:len(head)], changed)
		m, err := Parse(unsafe.String(&file[0], len(file))) // a copy would take most of the time
		if err != nil {
			return
		}
		msg := message.Read(message.Parts{Name: body, Body: body, Text: body})
		defer msg.Release()
		features := msg.Features()
		for _, strength := range m.Judge(features) {
			if math.IsNaN(strength) || math.IsInf(strength, 0) {
				t.Errorf("the strength is %v with %+v", strength, m.Head)
			}
		}
		if category, kind := m.Label(features); !slices.Contains(Categories[:], category) || !slices.Contains(Kinds[:], kind) {
			t.Errorf("the category is %q and the kind is %q", category, kind)
		}
	})
}
