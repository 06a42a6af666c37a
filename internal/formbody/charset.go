package formbody

import (
	"bytes"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"

	"github.com/formsieve/formsieve/internal/fields"
)

// UnwrapUnicode drops a byte-order mark and converts UTF-16, as Windows tools
// write it, to UTF-8.
func UnwrapUnicode(data []byte, charset string) []byte {
	charset = strings.ToLower(charset)
	order := unicode.LittleEndian
	switch {
	case bytes.HasPrefix(data, []byte("\xFE\xFF")), charset == "utf-16be", bytes.HasPrefix(data, []byte("\x00{\x00")):
		order = unicode.BigEndian
	case bytes.HasPrefix(data, []byte("\xFF\xFE")), bytes.HasPrefix(data, []byte("{\x00")),
		strings.HasPrefix(charset, "utf-16") && bytes.IndexByte(data, 0) >= 0:
	default:
		return bytes.TrimPrefix(data, []byte("\xEF\xBB\xBF"))
	}
	decoded, err := unicode.UTF16(order, unicode.UseBOM).NewDecoder().Bytes(data)
	if err != nil {
		return data
	}
	return decoded
}

// decodeFields makes every name and value UTF-8. One value that is not shows
// that the whole post is in the declared charset, even values that happen to
// be valid both ways.
func decodeFields(list fields.List, charset string) {
	if charset == "" || legacy(charset) == nil {
		charset = list.Get("_charset_")
	}
	if !slices.ContainsFunc(list, func(f fields.Field) bool { return needsDecoding(f.Name) || needsDecoding(f.Text) }) {
		return
	}
	declared := legacy(charset)
	for i := range list {
		list[i].Name, list[i].Text = decodeAs(list[i].Name, declared), decodeAs(list[i].Text, declared)
	}
}

func decodeText(s, charset string) string {
	if !needsDecoding(s) {
		return s
	}
	return decodeAs(s, legacy(charset))
}

// needsDecoding also looks for the escape of ISO-2022-JP, which is all ASCII.
func needsDecoding(s string) bool {
	return !utf8.ValidString(s) || strings.Contains(s, "\x1b$B")
}

// legacy returns the encoding with a label, or nil for Unicode and unknown labels.
func legacy(label string) encoding.Encoding {
	if label == "" {
		return nil
	}
	e, err := htmlindex.Get(label)
	if err != nil {
		return nil
	}
	if name, _ := htmlindex.Name(e); strings.HasPrefix(name, "utf-") || name == "replacement" {
		return nil
	}
	return e
}

// decodeAs with no declared charset keeps what is valid UTF-8, and reads each
// other byte as Windows-1252.
func decodeAs(s string, declared encoding.Encoding) string {
	if declared != nil {
		if decoded, err := declared.NewDecoder().String(s); err == nil {
			return decoded
		}
	}
	var out strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(s[0])
		}
		out.WriteRune(r)
		s = s[size:]
	}
	return out.String()
}
