package rows

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/internal/testkit"
)

func read(r Reader, content string) (string, error) {
	var all []string
	err := r.Read(strings.NewReader(content), func(row Row) error {
		var pairs []string
		for name, value := range row.Fields.Leaves() {
			pairs = append(pairs, name+"="+value)
		}
		all = append(all, strings.Join(pairs, "|"))
		return nil
	})
	return strings.Join(all, " / "), err
}

func zipped(content string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write([]byte(content))
	_ = w.Close()
	return out.String()
}

func TestTheSameRowsReadAlikeHoweverTheyWereSaved(t *testing.T) {
	const want = "name=Zoë|message=Hi, \"you\";\nbye / name=Al|message==2+2"
	const lines = `{"name":"Zoë","message":"Hi, \"you\";\nbye"}` + "\n" + `{"name":"Al","message":"=2+2"}` + "\n"
	const commas = "name,message\nZoë,\"Hi, \"\"you\"\";\nbye\"\nAl,'=2+2\n"
	with := func(separator string) string {
		return strings.NewReplacer("name,", "name"+separator, "ë,", "ë"+separator, "Al,", "Al"+separator).Replace(commas)
	}
	array := "[" + strings.Replace(lines, "\n", ",\n", 1) + "]"
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(with("\t"))
	bare, _ := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(lines)
	western, _ := charmap.Windows1252.NewEncoder().String(with(";"))
	for name, content := range map[string]string{
		"lines": lines, "gzip": zipped(lines), "array": array, "export": `{"fields":["name"],"submissions":` + array + "}\n",
		"spread out": strings.ReplaceAll(lines, `,"`, ",\n  \""), "blank lines": "\n" + strings.ReplaceAll(lines, "\n", "\r\n\r\n"),
		"commas": commas, "BOM and CRLF": "\uFEFF" + strings.ReplaceAll(commas, "\n", "\r\n"), "CR": strings.ReplaceAll(commas, "\n", "\r"),
		"hint": "sep=;\n" + with(";"), "title": "Export, March;\n;\n" + with(";") + ";\n", "spaces": with(", "),
		"Unicode text": wide, "UTF-16 with no mark": bare, "Western": western,
	} {
		if got, err := read(Reader{}, content); err != nil || got != want {
			t.Errorf("%s: %q, %v", name, got, err)
		}
	}
}

func TestAnotherCodePageIsNamedAndNeverGuessed(t *testing.T) {
	russian, _ := charmap.Windows1251.NewEncoder().String("message\nПривет, мир\n")
	if _, err := read(Reader{}, russian); !strings.Contains(fmt.Sprint(err), "line 2: the text is neither UTF-8 nor Western") {
		t.Errorf("got %v", err)
	}
	if got, err := read(Reader{Encoding: charmap.Windows1251}, russian); got != "message=Привет, мир" {
		t.Errorf("got %q, %v", got, err)
	}
	var warned []string
	_, _ = read(Reader{Guessed: func(place string) { warned = append(warned, place) }}, "name\nAl\nZo\xEB\nRen\xE9e\n")
	if fmt.Sprint(warned) != "[line 3]" {
		t.Errorf("warned of %v", warned)
	}
}

func TestBadFilesNameTheirFault(t *testing.T) {
	const row = `{"message":"a"}`
	long := zipped(strings.Repeat(row+"\n", 100))
	for content, want := range map[string]string{
		row + "\n" + `{"message":`:                     "line 2: The JSON is cut off",
		"[" + row + ",":                                "row 2: the JSON is cut off",
		"[" + row + "]]":                               "goes on after",
		"[{\"a\":\"\x82\xB1\x82\xF1\x83\\\x83\x93\"}]": "--encoding",
		`["a"]`:                                               "row 1: The JSON must be one object",
		"name,message\nAl,\"open\nBo,b\n":                     "line 2: a quotation mark is never closed",
		"name,message\nAl,Hi, you\n":                          "line 2: there are more cells",
		"Al,al@example.org,Hi\n":                              "line 1: this looks like data",
		"name,message\nAl," + strings.Repeat("x", 2<<20):      "line 2: The fields are larger",
		row + "\n" + `{"a":"` + strings.Repeat("x", 9<<20):    "line 2: The fields are larger",
		long[:len(long)-9]:                                    "gzip data is damaged",
		"```csv\nname\n```":                                   "Markdown fence",
		"// mine\n[" + row + "]":                              "starts with a comment",
		"PK\x03\x04…":                                         "workbook",
		"\x7FELF\x02\x01\x01\x00\x00\x00\x00\x00\x00\x00\x00": "not text",
	} {
		if _, err := read(Reader{}, content); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%.40q: got %v, want %s", content, err, want)
		}
	}
}

func TestAStrayByteSpoilsNothingElse(t *testing.T) {
	for content, want := range map[string]string{
		"message\nZoë\x92s café\n":               "message=Zoë’s café",
		"message\n\x84Gru\xDF\x93 f\xFCr dich\n": "message=„Gruß“ für dich",
		"message\nHi\x00\n":                      "message=Hi\x00",
		"message\n' =1\n'＝1\n'tis\n":             "message= =1 / message=＝1 / message='tis",
	} {
		if got, err := read(Reader{}, content); got != want {
			t.Errorf("%q: got %q, %v", content, got, err)
		}
	}
}

// endless repeats a text for ever.
type endless string

func (e endless) Read(p []byte) (int, error) {
	return copy(p, strings.Repeat(string(e), max(len(p)/len(e), 1))), nil
}

func TestNoFileIsHeldWhole(t *testing.T) {
	enough := errors.New("enough")
	for _, c := range []struct {
		start string
		rest  endless
		want  error
	}{
		{`{"fields":["a"],"submissions":[`, `{"a":1},`, enough},
		{"name,message\nAl,\"open", "x\n", fields.ErrTooBig},
		{`[{"a":"`, "x", fields.ErrTooBig},
	} {
		err := Reader{}.Read(io.MultiReader(strings.NewReader(c.start), c.rest), func(Row) error { return enough })
		if !errors.Is(err, c.want) {
			t.Errorf("%s: got %v", c.start, err)
		}
	}
}

func TestAnyCellSurvivesAnySeparator(t *testing.T) {
	cell := rapid.StringMatching(`[a-zé好]([a-z,;|"\t\n ]{0,20})`)
	testkit.Property(t, func(t *rapid.T) {
		var file strings.Builder
		w := csv.NewWriter(&file)
		w.Comma = rapid.SampledFrom([]rune(",;\t|")).Draw(t, "separator")
		a, b := cell.Draw(t, "a"), cell.Draw(t, "b")
		_ = w.WriteAll([][]string{{"Who?", "Why?"}, {a, b}})
		if got, err := read(Reader{}, file.String()); err != nil || got != "Who?="+a+"|Why?="+b {
			t.Fatalf("%q gave %q, %v", file.String(), got, err)
		}
	})
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{"sep=;\nname;message\nAl;\"Hi\"", `[{"a":1}]`, `{"data":[{"a":"b"}]}`, zipped("{}\n{}")} {
		f.Add(seed)
	}
	f.Add("Report of 2026\r\n\r\nname,message\r\nZo\xEB,\"'=1, \"\"2\"\"\r\n3\"\r\n")
	f.Add("\xFF\xFEa\x00\t\x00b\x00\r\x00x\x00\t\x00y\x00")
	f.Add("{\"a\":\"\xE9\"}\n\n{\n \"b\": [null]\n}")
	f.Fuzz(func(t *testing.T, content string) {
		if got, _ := read(Reader{}, content); strings.ToValidUTF8(got, "") != got {
			t.Errorf("not UTF-8: %q", got)
		}
	})
}
