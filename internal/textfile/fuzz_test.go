package textfile

import (
	"bytes"
	"compress/gzip"
	"io"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func read(file []byte) (string, error) {
	r, err := Open(bytes.NewReader(file), nil)
	if err != nil {
		return "", err
	}
	text, err := io.ReadAll(io.LimitReader(r, 1<<20))
	return string(text), err
}

// FuzzOpen takes its input first as a file, and then as text to be saved in each encoding.
func FuzzOpen(f *testing.F) {
	for _, seed := range []string{"Zoë,好😀\r\n", "a\rb\r", "\xFF\xFEa\x00", "\x00a\x00b", "\x1F\x8B\x08", "PK\x03\x04"} {
		f.Add(seed)
	}
	zipper, _ := gzip.NewWriterLevel(nil, gzip.NoCompression)
	f.Fuzz(func(t *testing.T, input string) {
		plain, plainErr := read([]byte(input))
		var zipped bytes.Buffer
		zipper.Reset(&zipped)
		_, _ = zipper.Write([]byte(input))
		_ = zipper.Close()
		if got, err := read(zipped.Bytes()); !strings.HasPrefix(input, "\x1F\x8B") && (got != plain || (err == nil) != (plainErr == nil)) {
			t.Errorf("gzipped, %q became %q, %v", plain, got, err)
		}
		if _, err := read(zipped.Bytes()[:zipped.Len()-1]); err == nil && len(input) < 1<<18 {
			t.Error("a cut-off archive passed")
		}

		// A NUL after UTF-16's mark spells UTF-32's.
		if !utf8.ValidString(input) || strings.HasPrefix(input, "\x00") || len(input) >= 1<<20 {
			return
		}
		for _, e := range []encoding.Encoding{
			unicode.UTF8BOM, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
			utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		} {
			file, _ := e.NewEncoder().Bytes([]byte(input))
			if got, err := read(file); err != nil || (got != input && got != strings.ReplaceAll(input, "\r", "\n")) {
				t.Errorf("in %v it became %q, %v", e, got, err)
			}
		}
	})
}
