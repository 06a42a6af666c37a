package tokenizer

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/formsieve/formsieve/internal/testkit"
)

var (
	testCosts = map[string]uint16{
		"▁": 3, "▁a": 4, "▁ab": 20, "a": 5, "aa": 6, "b": 5, "bc": 6, "c": 5,
		"<": 5, ">": 5, "s": 5, "é": 5, "价格": 7, "\ufffd": 5,
	}
	testPieces = slices.Sorted(maps.Keys(testCosts))
)

func newTestTokenizer(t testing.TB) *Tokenizer {
	var lengths []byte
	var costs []uint16
	for _, piece := range testPieces {
		lengths = append(lengths, byte(len(piece)))
		costs = append(costs, testCosts[piece])
	}
	tokenizer, err := New([]byte(strings.Join(testPieces, "")), lengths, costs)
	if err != nil {
		t.Fatal(err)
	}
	return tokenizer
}

func pieceOf(token Token) string {
	if token.ID == Unknown {
		return "?"
	}
	return testPieces[token.ID-FirstPiece]
}

func TestTokenize(t *testing.T) {
	tokenizer := newTestTokenizer(t)
	// Each wanted token is its piece, a colon and the text that it covers.
	for name, c := range map[string]struct{ text, want string }{
		"nothing":                       {" \n\u3000", ""},
		"cheapest, not longest":         {"abc", "▁a:a bc:bc"},
		"a mark alone covers nothing":   {" b\u00a0é ", "▁: b:b ▁: é:é"},
		"a tie ends in the longer":      {"baaa", "▁: b:b a:a aa:aa"},
		"unknowns are fused":            {"axyzb", "▁a:a ?:xyz b:b"},
		"but not across words":          {"x y", "▁: ?:x ▁: ?:y"},
		"a piece of unknown characters": {"格价格价", "▁: ?:格 价格:价格 ?:价"},
		"invalid bytes":                 {"a\xff\xe4\xbb\ufffd", "▁a:a ?:\xff\xe4\xbb \ufffd:\ufffd"},
		"special names are text":        {"<s>", "▁: <:< s:s >:>"},
		"a typed mark starts a word":    {"▁ab▁▁a", "▁a:▁a b:b ▁:▁ ▁a:▁a"},
	} {
		t.Run(name, func(t *testing.T) {
			var tokens []string
			for _, token := range tokenizer.Tokenize(c.text) {
				tokens = append(tokens, pieceOf(token)+":"+c.text[token.Start:token.End])
			}
			got := strings.Join(tokens, " ")
			if got != c.want {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}

func TestNewRefusesBadPieces(t *testing.T) {
	for name, c := range map[string]struct {
		joined  string
		lengths []byte
		want    string
	}{
		"none":      {"", nil, "there are no pieces"},
		"empty":     {"a", []byte{0, 1}, "piece 4 is empty, repeated or out of order"},
		"repeated":  {"aa", []byte{1, 1}, "piece 5 is empty, repeated or out of order"},
		"unsorted":  {"aba", []byte{2, 1}, "piece 5 is empty, repeated or out of order"},
		"not UTF-8": {"é", []byte{1, 1}, "piece 4 is not UTF-8"},
		"too short": {"a", []byte{2}, "the pieces are shorter than their lengths say"},
		"too long":  {"ab", []byte{1}, "the pieces are longer than their lengths say"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := New([]byte(c.joined), c.lengths, make([]uint16, len(c.lengths)))
			if err == nil || err.Error() != c.want {
				t.Errorf("got %v, want %q", err, c.want)
			}
		})
	}
}

// checkCoverage expects the tokens to spell, in order, all of the text but its white space.
func checkCoverage(t rapid.TB, tokenizer *Tokenizer, text string) {
	end := 0
	for _, token := range tokenizer.Tokenize(text) {
		if token.Start < end || token.End < token.Start || strings.TrimSpace(text[end:token.Start]) != "" {
			t.Fatalf("%+v does not follow byte %d", token, end)
		}
		covered := text[token.Start:token.End]
		piece := pieceOf(token)
		if token.ID != Unknown && piece != covered && piece != wordMark+covered {
			t.Fatalf("the piece %q covers %q", piece, covered)
		}
		end = token.End
	}
	if strings.TrimSpace(text[end:]) != "" {
		t.Fatalf("no token covers %q", text[end:])
	}
}

func TestTokensCoverTheText(t *testing.T) {
	tokenizer := newTestTokenizer(t)
	parts := rapid.SampledFrom(append([]string{" ", "\u2028", "x", "价", "\xe2\x96", "\x81", "\x00"}, testPieces...))
	testkit.Property(t, func(t *rapid.T) {
		checkCoverage(t, tokenizer, strings.Join(rapid.SliceOf(parts).Draw(t, "parts"), ""))
	})
}

func TestAWordOfAMegabyte(t *testing.T) {
	tokens := newTestTokenizer(t).Tokenize(strings.Repeat("a", 1<<20+1))
	if len(tokens) != 1<<19+1 {
		t.Errorf("got %d tokens, want %d", len(tokens), 1<<19+1)
	}
}

func FuzzTokenize(f *testing.F) {
	tokenizer := newTestTokenizer(f)
	for _, seed := range []string{"abc baaa", "▁a▁▁ <s>", "价格\xff\xe2\x96 é\u0085x"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) { checkCoverage(t, tokenizer, text) })
}
