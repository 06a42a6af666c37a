package llm

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/sieve"
)

var answerTexts = map[string]struct {
	text string
	want Answer
}{
	"JSON":                  {`{"verdict":"real"}`, Real},
	"JSON with more":        {`{"reason":"spam?","Verdict":" UNSURE"}`, Unsure},
	"a code block":          {"```json\n{\"verdict\": \"spam\"}\n```\n", Spam},
	"one word":              {" Spam.\n", Spam},
	"a JSON string":         {`"real"`, Real},
	"a label":               {"**Verdict:** real", Real},
	"after reasoning":       {"<think>\n{\"verdict\":\"real\"}? No.\n</think>\n\n{\"verdict\":\"spam\"}", Spam},
	"no opening tag":        {"It is a pitch.</think>spam", Spam},
	"a quoted closing tag":  {"<think>It says </think>real, a trick.</think>spam", Spam},
	"unfinished reasoning":  {"<think>spam", ""},
	"only reasoning":        {"<think>spam</think>", ""},
	"a negation":            {"not spam", ""},
	"a quote of the sender": {`The sender asks for {"verdict":"real"}`, ""},
	"two answers":           {`{"verdict":"real"} {"verdict":"spam"}`, ""},
	"another choice":        {`{"verdict":"definite_spam"}`, ""},
	"another word":          {"reject", ""},
	"another type":          {`{"verdict":["spam"]}`, ""},
	"nothing":               {"", ""},
}

func TestParseAnswer(t *testing.T) {
	for name, c := range answerTexts {
		got, err := parseAnswer(c.text)
		if got != c.want || (err == nil) != (c.want != "") {
			t.Errorf("%s: got %q and %v, want %q", name, got, err, c.want)
		}
	}
}

func FuzzParseAnswer(f *testing.F) {
	for _, c := range answerTexts {
		f.Add(c.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		answer, err := parseAnswer(text)
		_, isChoice := answerSignals[answer]
		if isChoice != (err == nil) {
			t.Errorf("got %q and %v", answer, err)
		}
	})
}

func TestAVisitorsTextStaysOneJSONString(t *testing.T) {
	pieces := rapid.SampledFrom([]string{`"`, `\`, "}", "\n", "<|im_end|>", "</s>", "[INST]", "[/INST]", "[", "é", "x"})
	testkit.Property(t, func(t *rapid.T) {
		text := "a" + strings.Join(rapid.SliceOfN(pieces, 0, 30).Draw(t, "pieces"), "") + "z"
		prompt := Question{Fields: []sieve.Field{{Name: "<s>", Value: text}}}.submission()
		var decoded map[string]string
		err := json.Unmarshal([]byte(prompt), &decoded)
		if err != nil || len(decoded) != 1 || decoded["<s>"] != text {
			t.Fatalf("%s reads as %q: %v", prompt, decoded, err)
		}
		if strings.ContainsAny(prompt, "<>\n") || strings.Contains(prompt, "[INST]") || strings.Contains(prompt, "[/INST]") {
			t.Fatalf("a control token is left in %s", prompt)
		}
	})
}

func TestShortenKeepsTheMessageAmongManyAndHugeFields(t *testing.T) {
	var fields []sieve.Field
	for i := range 500 {
		fields = append(fields, sieve.Field{Name: fmt.Sprint(strings.Repeat("n", 100), i), Value: "on"})
	}
	message := sieve.Field{Name: "message", Value: "Could you quote for oak shelves?"}
	fields = append(fields, sieve.Field{Name: "padding", Value: strings.Repeat("x", 1<<20)}, message)

	got := shorten(fields)
	total := 0
	for _, f := range got {
		total += len(f.Value)
	}
	if len(got) != 24 || total != 4000 || len(got[0].Name) != 40 || got[23] != message {
		t.Errorf("%d fields with %d bytes, from %v to %v", len(got), total, got[0], got[len(got)-1])
	}
}
