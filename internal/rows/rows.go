// Package rows reads files of form posts: JSON Lines, a JSON array or CSV,
// gzipped or not. It tells the formats apart by their content.
package rows

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"

	"golang.org/x/text/encoding"

	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/internal/textfile"
)

// Row is one post.
type Row struct {
	// Place is where it starts, such as "line 7".
	Place  string
	Fields fields.List
	// InTable says that it has a field for each column, filled in or not.
	InTable bool
}

// Note returns a field such as _label, however a spreadsheet has typed it.
func (r Row) Note(name string) string {
	for _, f := range r.Fields {
		if strings.EqualFold(strings.TrimSpace(f.Name), name) {
			return strings.TrimSpace(f.Text)
		}
	}
	return ""
}

// IsSpam reads the _label.
func (r Row) IsSpam() (bool, error) {
	switch label := r.Note("_label"); strings.ToLower(label) {
	case "spam":
		return true, nil
	case "ham":
		return false, nil
	case "":
		return false, errors.New("there is no _label; give each row one, spam or ham")
	default:
		return false, fmt.Errorf("_label must be spam or ham, not %.40q", label)
	}
}

// Reader holds the choices for reading. The zero value is ready.
type Reader struct {
	// Encoding is that of files with no byte-order mark. By default they are
	// UTF-8, with any other bytes read as Windows-1252.
	Encoding encoding.Encoding
	// Guessed, if set, hears of the first row in a file that was not UTF-8.
	Guessed func(place string)
	// Consumed, if set, hears of the bytes of a file as they are read.
	Consumed func(n int)
	// Roomy lets a row go past the limits of a post, as one does that an export
	// has added to. The caller then checks what it keeps.
	Roomy bool
}

// File calls use for each row of a file, or of standard input for "-".
func (r Reader) File(path string, use func(Row) error) error {
	file := os.Stdin
	if path != "-" {
		var err error
		if file, err = os.Open(path); err != nil {
			return err
		}
		defer file.Close()
	}
	if err := r.Read(file, use); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// arrayStart tells JSON from a CSV header such as "[name],[email]".
var arrayStart = regexp.MustCompile(`^\[\s*([\[\]{"0-9]|$)`)

var commentedJSON = regexp.MustCompile(`^((#|//|/\*).*\s+)+(\{|\[\s*\{)`)

// Read calls use for each row, and stops at the first error, which names its place.
func (r Reader) Read(source io.Reader, use func(Row) error) error {
	if r.Consumed != nil {
		source = counted{source, r.Consumed}
	}
	text, err := textfile.Open(source, r.Encoding)
	if err != nil {
		return err
	}
	sample, err := text.Peek(textfile.SampleSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	out := &output{use: use, guessed: r.Guessed, roomy: r.Roomy}
	switch sample = bytes.TrimSpace(sample); {
	case len(sample) == 0:
		return nil
	case bytes.Count(sample[:min(len(sample), 256)], []byte{0}) > 2: // a stray one may be in a message
		return errors.New("this is not text; give JSON Lines, a JSON array or CSV")
	case bytes.HasPrefix(sample, []byte("```")):
		return errors.New("the file starts with a Markdown fence (```); remove that line and the last")
	case commentedJSON.Match(sample):
		return errors.New("the JSON starts with a comment, which JSON does not allow; remove it")
	case sample[0] == '{':
		return readObjects(text, sample, out)
	case arrayStart.Match(sample):
		return readValues(text, true, out)
	}
	return readCSV(text, out)
}

type counted struct {
	io.Reader
	hear func(n int)
}

func (c counted) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.hear(n)
	return n, err
}

// output hands rows on, for any format.
type output struct {
	use            func(Row) error
	guessed        func(place string)
	roomy, inTable bool
}

func (o *output) emit(place string, list fields.List, err error) error {
	if err == nil {
		err = o.use(Row{Place: place, Fields: list, InTable: o.inTable})
	}
	if err != nil {
		return fmt.Errorf("%s: %w", place, err)
	}
	return nil
}
