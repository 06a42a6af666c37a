// Package textfile reads text as editors, spreadsheets and servers save it.
package textfile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// SampleSize is how much of the text the returned reader can Peek at.
const SampleSize = 256 << 10

// Open undoes gzip, drops a byte-order mark and converts UTF-16 and UTF-32.
// Any other text is read as legacy, or left as it is if that is nil.
func Open(r io.Reader, legacy encoding.Encoding) (*bufio.Reader, error) {
	raw, err := Unzip(r)
	if err != nil {
		return nil, err
	}
	head, err := raw.Peek(4)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	starts := func(prefix string) bool { return bytes.HasPrefix(head, []byte(prefix)) }
	wide := len(head) == 4 && (head[0] == 0) != (head[1] == 0) && (head[2] == 0) != (head[3] == 0)
	switch {
	case starts("PK\x03\x04"), starts("\xD0\xCF\x11\xE0"):
		return nil, errors.New("this is a workbook or a zip archive; save or unpack it as text, such as CSV")
	case starts("\xEF\xBB\xBF"):
		legacy = unicode.UTF8BOM
	case starts("\xFF\xFE\x00\x00"), starts("\x00\x00\xFE\xFF"):
		legacy = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xFF\xFE"), starts("\xFE\xFF"), wide && head[1] == 0:
		legacy = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case wide:
		legacy = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	text := raw
	if legacy != nil {
		text = bufio.NewReaderSize(transform.NewReader(raw, legacy.NewDecoder()), SampleSize)
	}
	// Old Macs, and Excel's format for them, end lines with a lone CR.
	if sample, _ := text.Peek(SampleSize); bytes.Count(sample, []byte("\r")) > 2*bytes.Count(sample, []byte("\r\n")) {
		text = bufio.NewReaderSize(returnsToNewlines{text}, SampleSize)
	}
	return text, nil
}

// Unzip undoes gzip, if r has it.
func Unzip(r io.Reader) (*bufio.Reader, error) {
	raw := bufio.NewReaderSize(r, SampleSize)
	if head, _ := raw.Peek(2); string(head) != "\x1F\x8B" {
		return raw, nil
	}
	unzipped, err := gzip.NewReader(raw)
	if err != nil {
		return nil, fmt.Errorf("the gzip data is damaged: %w", err)
	}
	return bufio.NewReaderSize(namedErrors{unzipped}, SampleSize), nil
}

// namedErrors keeps a cut-off archive from passing for a short text.
type namedErrors struct{ io.Reader }

func (r namedErrors) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = errors.New("the gzip data is damaged or cut off: " + err.Error())
	}
	return n, err
}

type returnsToNewlines struct{ io.Reader }

func (r returnsToNewlines) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	for i, b := range p[:n] {
		if b == '\r' {
			p[i] = '\n'
		}
	}
	return n, err
}
