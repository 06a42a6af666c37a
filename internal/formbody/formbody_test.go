package formbody

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net/url"
	"reflect"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"pgregory.net/rapid"

	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/internal/testkit"
)

const (
	formType = "application/x-www-form-urlencoded"
	jsonType = "application/json"
)

var multi, text, file = testkit.Multipart, testkit.TextPart, testkit.FilePart

func read(contentType, body string) (Body, error) {
	return Read(strings.NewReader(body), Options{ContentType: contentType, Length: -1})
}

func nested(depth int) string {
	return strings.Repeat(`{"a":`, depth) + "1" + strings.Repeat("}", depth)
}

func TestBodiesAreReadExactly(t *testing.T) {
	for name, c := range map[string]struct{ contentType, body, want string }{
		"order and repeats": {formType, "old_street=Elm&new_street=Ash&day=mon&x=1&day=thu&extras[]=tea",
			`[["old_street","Elm"],["new_street","Ash"],["day","mon"],["x","1"],["day","thu"],["extras[]","tea"]]`},
		"raw semicolon":           {formType, "note=red;blue", `[["note","red;blue"]]`},
		"stray percent signs":     {formType, "a=100%&b=%zz%4&c=%41+%2B", `[["a","100%"],["b","%zz%4"],["c","A +"]]`},
		"empty pairs":             {formType, "&a=&&b&", `[["a",""],["b",""]]`},
		"a file's last line":      {formType, "a=1\r\n", `[["a","1"]]`},
		"NUL":                     {formType, "a=x%00y", `[["a","x\u0000y"]]`},
		"Windows-1252":            {formType, "name=Ren%E9e&price=%805", `[["name","Renée"],["price","€5"]]`},
		"a stray byte in UTF-8":   {formType, "a=%C3%A9%E9", `[["a","éé"]]`},
		"declared charset":        {formType + "; charset=windows-1251", "a=%CF%F0%E8", `[["a","При"]]`},
		"_charset_":               {formType, "a=%93%FA%96%7B&_charset_=Shift_JIS", `[["a","日本"],["_charset_","Shift_JIS"]]`},
		"UTF-8 labelled Latin-1":  {formType + "; charset=ISO-8859-1", "a=%C3%A9", `[["a","é"]]`},
		"JSON numbers":            {jsonType, `{"order":9007199254740993,"p":1.10,"e":1E+400}`, `[["order",9007199254740993],["p",1.10],["e",1E+400]]`},
		"JSON structure":          {jsonType, `{"z":{"b":[true,null],"a":{}},"z":"x"}`, `[["z",{"b":[true,null],"a":{}}],["z","x"]]`},
		"JSON as text/plain":      {"text/plain;charset=UTF-8", ` {"a":"b=c"}`, `[["a","b=c"]]`},
		"JSON as a form":          {formType, `{"a":"b&c"}`, `[["a","b&c"]]`},
		"JSON with no label":      {"", `{"a":"b"}`, `[["a","b"]]`},
		"JSON with a BOM":         {jsonType, "\xEF\xBB\xBF{\"a\":\"b\"}\r\n", `[["a","b"]]`},
		"JSON in UTF-16":          {jsonType, "\xFF\xFE{\x00\"\x00\xE9\x00\"\x00:\x001\x00}\x00", `[["é",1]]`},
		"JSON in Windows-1252":    {jsonType, "{\"a\":\"Ren\xE9e\"}", `[["a","Renée"]]`},
		"JSON at the depth limit": {jsonType, nested(16), `[["a",` + nested(15) + `]]`},
		"a form as text/plain":    {"text/plain", "a=1&b=x+y", `[["a","1"],["b","x y"]]`},
		"enctype text/plain":      {"text/plain", "a=1+1 & more\r\nm=one\r\nso x=2\r\n", `[["a","1+1 & more"],["m","one\r\nso x=2"]]`},
		"a password within text":  {"text/plain", "m=I tried\r\npwd=x\r\nand it failed\r\n", `[["m","I tried\r\npwd=x\r\nand it failed"]]`},
		"multipart":               {testkit.MultipartType, multi(text("a", "1\r\n2"), text("a", "Ren\xE9e")), `[["a","1\r\n2"],["a","Renée"]]`},
		"multipart, no boundary":  {"multipart/form-data", multi(text("a", "1")), `[["a","1"]]`},
		"multipart as JSON":       {jsonType, multi(text("a", "1")), `[["a","1"]]`},
		"a part's own charset": {testkit.MultipartType,
			"--XyZ\nContent-Disposition: form-data; name=a\nContent-Type: text/plain; charset=koi8-r\n\n\xE4\xC1\n--XyZ--", `[["a","Да"]]`},
	} {
		t.Run(name, func(t *testing.T) {
			body, err := read(c.contentType, c.body)
			if got := body.Fields.Encode(); err != nil || got != c.want {
				t.Errorf("got %s, %v\nwant %s", got, err, c.want)
			}
		})
	}
}

func TestBadBodiesNameTheirCause(t *testing.T) {
	big, whole := strings.Repeat("x", 9<<20), multi(text("a", "1"), text("b", "2"))
	for name, c := range map[string]struct {
		contentType, body, want string
		limit                   bool
	}{
		"empty":                  {formType, "", "empty", false},
		"empty multipart":        {testkit.MultipartType, "", "empty", false},
		"no fields":              {"text/plain", "hello there", "no fields", false},
		"XML":                    {"application/xml", `<a b="c"/>`, "Content-Type", false},
		"cut-off JSON":           {jsonType, `{"a":"b`, "cut off", false},
		"JSON with no end":       {"text/plain", `{"a":"b"`, "cut off", false},
		"bad JSON":               {jsonType, `{"a":"b",}`, "not valid near byte", false},
		"bad JSON as a form":     {formType, `{"a":b=c}`, "not valid", false},
		"a JSON array":           {jsonType, `[1]`, "one object", false},
		"two JSON objects":       {jsonType, `{"a":1}{"b":2}`, "goes on after", false},
		"a wrong boundary":       {"multipart/form-data; boundary=other", whole, "boundary", false},
		"no boundary anywhere":   {"multipart/form-data", "a=1", "do not set Content-Type", false},
		"multipart cut in text":  {testkit.MultipartType, whole[:len(whole)-12], "cut off", false},
		"multipart cut in head":  {testkit.MultipartType, text("a", "1") + "--XyZ\r\n", "cut off", false},
		"multipart with no end":  {testkit.MultipartType, text("a", "1") + "--XyZ", "cut off", false},
		"deep JSON":              {jsonType, nested(17), "16 levels", true},
		"endless brackets":       {jsonType, `{"a":` + strings.Repeat("[", 1<<20), "16 levels", true},
		"many fields":            {formType, strings.Repeat("a=1&", 501), "500 fields", true},
		"many JSON values":       {jsonType, `{"a":[` + strings.Repeat("[],", 500) + "1]}", "500 fields", true},
		"many parts":             {testkit.MultipartType, multi(strings.Repeat(text("a", "1"), 501)), "500 fields", true},
		"many lines":             {"text/plain", strings.Repeat("a=1\r\n", 501), "500 fields", true},
		"a long field":           {formType, "a=" + big[:1<<20], "1 MiB", true},
		"a very long body":       {jsonType, `{"a":"` + big, "1 MiB", true},
		"a long key, many times": {jsonType, `{"` + big[:1<<19] + `":{"a":1,"b":2,"c":3}}`, "1 MiB", true},
		"a long part":            {testkit.MultipartType, multi(text("a", big)), "1 MiB", true},
		"a large file":           {testkit.MultipartType, multi(file("f", "a", big+big[:1<<20+1])), "10 MiB", true},
		"many files":             {testkit.MultipartType, multi(strings.Repeat(file("f", "a", "x"), 11)), "10 files", true},
		"large files together":   {testkit.MultipartType, multi(file("f", "a", big), file("f", "b", big), file("f", "c", big[:8<<20])), "25 MiB", true},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := read(c.contentType, c.body)
			if _, limit := errors.AsType[fields.LimitError](err); err == nil || !strings.Contains(err.Error(), c.want) || limit != c.limit {
				t.Errorf("got %v (a limit: %v), want %q", err, limit, c.want)
			}
		})
	}
}

func TestBodiesRightAtTheLimitsAreTaken(t *testing.T) {
	for _, c := range [][2]string{
		{formType, strings.Repeat("a=1&", 500)},
		{formType, "a=" + strings.Repeat("%41", 1<<20-1)},
		{testkit.MultipartType, multi(strings.Repeat(file("f", "a", "x"), 9), file("f", "b", strings.Repeat("x", 10<<20)), strings.Repeat(text("a", "1"), 500))},
	} {
		if _, err := read(c[0], c[1]); err != nil {
			t.Errorf("%.30s…: %v", c[1], err)
		}
	}
}

func TestADeclaredLengthPastTheLimitIsRefusedUnread(t *testing.T) {
	for _, contentType := range []string{jsonType, testkit.MultipartType} {
		source := strings.NewReader(strings.Repeat("x", 1<<20))
		_, err := Read(source, Options{ContentType: contentType, Length: 1 << 30})
		if _, limit := errors.AsType[fields.LimitError](err); !limit || source.Size()-int64(source.Len()) > sniffSize {
			t.Errorf("%s: %v, with %d bytes left", contentType, err, source.Len())
		}
	}
}

func TestABrokenConnectionIsNeverASuccess(t *testing.T) {
	for contentType, body := range map[string]string{formType: "a=1&b=" + strings.Repeat("x", 200), "": "a=1", testkit.MultipartType: text("a", "1")} {
		_, err := Read(io.MultiReader(strings.NewReader(body), iotest.ErrReader(io.ErrUnexpectedEOF)), Options{ContentType: contentType})
		if err == nil || !strings.Contains(err.Error(), "cut off") {
			t.Errorf("%s: %v", contentType, err)
		}
	}
}

func TestAMultipartBodyCutAnywhereIsNeverASuccess(t *testing.T) {
	whole := strings.TrimSpace(multi(text("a", "1"), file("f", "x", "y"), text("b", "2")))
	for end := range len(whole) + 1 {
		if _, err := read(testkit.MultipartType, whole[:end]); (err == nil) != (end == len(whole)) {
			t.Errorf("%q: %v", whole[:end], err)
		}
	}
}

func TestFilesAreDescribedAndHashed(t *testing.T) {
	a, err := read(testkit.MultipartType, multi(file("cv", `C:\Users\m\cv.pdf`, "one"), file("photo", "", "")))
	if want := []File{{Field: "cv", Name: "cv.pdf", Type: "application/pdf", Size: 3}}; err != nil || !reflect.DeepEqual(a.Files, want) || len(a.Fields) > 0 {
		t.Errorf("got %+v, %v", a, err)
	}
	if b, _ := read(testkit.MultipartType, multi(file("cv", `C:\Users\m\cv.pdf`, "two"))); bytes.Equal(a.FilesDigest, b.FilesDigest) {
		t.Error("different files have one digest")
	}
}

func TestSalvageKeepsTheTextAfterAnOversizedFile(t *testing.T) {
	posted := multi(file("cv", "cv.pdf", strings.Repeat("x", 30<<20)), text("message", "Hello"))
	body, err := Read(strings.NewReader(posted), Options{ContentType: testkit.MultipartType, Length: int64(len(posted)), Salvage: true})
	if !errors.Is(err, errFileTooBig) || body.Fields.Get("message") != "Hello" {
		t.Errorf("got %+v, %v", body, err)
	}
}

func TestAnyFieldsSurviveEveryEncodingAndStorage(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		var want fields.List
		var pairs, members, parts []string
		for range rapid.IntRange(1, 8).Draw(t, "count") {
			f := fields.Field{Name: rapid.StringMatching(`[a-cé_\[\] ]{1,3}`).Draw(t, "name"), Text: rapid.String().Draw(t, "value")}
			name, _ := json.Marshal(f.Name)
			value, _ := json.Marshal(f.Text)
			want, parts = append(want, f), append(parts, text(f.Name, f.Text))
			pairs, members = append(pairs, url.QueryEscape(f.Name)+"="+url.QueryEscape(f.Text)), append(members, string(name)+":"+string(value))
		}
		for _, c := range [][2]string{{formType, strings.Join(pairs, "&")}, {jsonType, "{" + strings.Join(members, ",") + "}"}, {testkit.MultipartType, multi(parts...)}} {
			body, err := read(c[0], c[1])
			stored, storedErr := fields.Decode(body.Fields.Encode())
			if err != nil || storedErr != nil || !reflect.DeepEqual(stored, want) {
				t.Fatalf("%s: got %+v, %v, %v", c[0], stored, err, storedErr)
			}
		}
	})
}

func FuzzRead(f *testing.F) {
	f.Add(formType, "a=%E9&_charset_=sjis")
	f.Add(jsonType, `{"a":[1,{"b":"\ud800"}]}`)
	f.Add("text/plain", "a=1\r\nb c\r\n")
	f.Add(formType+"; charset=windows-1251", "a=%CF%F0;b+c&&d=100%")
	f.Add(jsonType, "\xFF\xFE{\x00}\x00")
	f.Add("", multi(text("_charset_", "euc-kr"), text("a", "\xB0\xA1")))
	f.Add(testkit.MultipartType, multi(text("a", "1"), file("f", "x", "y")))
	f.Fuzz(func(t *testing.T, contentType, posted string) {
		body, err := read(contentType, posted)
		if err != nil {
			return
		}
		for name, value := range body.Fields.Leaves() {
			if !utf8.ValidString(name) || !utf8.ValidString(value) {
				t.Fatalf("not UTF-8: %q=%q", name, value)
			}
		}
		stored, err := fields.Decode(body.Fields.Encode())
		shown, _ := stored.MarshalJSON()
		if err != nil || stored.Encode() != body.Fields.Encode() || !json.Valid(shown) {
			t.Fatalf("%s came back as %s, %v", body.Fields.Encode(), shown, err)
		}
	})
}
