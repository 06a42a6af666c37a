package rows

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/formsieve/formsieve/internal/fields"
)

// maxLine leaves room for a post at its limit, with every character escaped.
const maxLine = 8 * fields.MaxBytes

// readObjects reads JSON Lines, or else objects that are spread over lines.
func readObjects(text *bufio.Reader, sample []byte, out *output) error {
	first, _, isLines := bytes.Cut(sample, []byte("\n"))
	if !isLines || !json.Valid(first) {
		return readValues(text, out)
	}
	lines := bufio.NewScanner(text)
	lines.Buffer(nil, maxLine)
	number := 1
	for ; lines.Scan(); number++ {
		// Files that were joined end to end have a byte-order mark at each seam.
		if line := bytes.Trim(lines.Bytes(), " \t\r\uFEFF\x1A"); len(line) > 0 {
			if err := out.object("line "+strconv.Itoa(number), line); err != nil {
				return errors.Join(lines.Err(), err)
			}
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("line %d: %w", number, fields.ErrTooBig)
	}
	return lines.Err()
}

// readValues reads an array of objects, or one object after another.
func readValues(text *bufio.Reader, out *output) error {
	sample, _ := text.Peek(text.Size()) // the caller has seen any error
	inArray := bytes.HasPrefix(bytes.TrimSpace(sample), []byte("["))
	decoder := json.NewDecoder(text)
	if inArray {
		_, _ = decoder.Token() // the bracket
	}
	for number := 1; ; number++ {
		place := "row " + strconv.Itoa(number)
		var raw json.RawMessage
		var err error
		if inArray && !decoder.More() {
			if _, err = decoder.Token(); err == nil {
				if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
					return errors.New("the JSON goes on after its closing bracket")
				}
				return nil
			}
		} else if err = decoder.Decode(&raw); !inArray && errors.Is(err, io.EOF) {
			return nil
		}
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return fmt.Errorf("%s: the JSON is cut off", place)
		}
		if err != nil {
			return fmt.Errorf("%s: the JSON is not valid: %w", place, err)
		}
		if list := exported(raw, number == 1 && !inArray && !decoder.More()); list != nil {
			return readValues(bufio.NewReader(bytes.NewReader(list)), out)
		}
		if err := out.object(place, raw); err != nil {
			return err
		}
	}
}

// exported returns the rows of an export such as {"submissions":[…]}, or nil.
func exported(raw json.RawMessage, isWholeFile bool) json.RawMessage {
	var members map[string]json.RawMessage
	if !isWholeFile || json.Unmarshal(raw, &members) != nil {
		return nil
	}
	for _, name := range []string{"submissions", "data", "rows"} {
		var objects []struct{}
		if bytes.HasPrefix(members[name], []byte("[")) && json.Unmarshal(members[name], &objects) == nil {
			return members[name]
		}
	}
	return nil
}

func (o *output) object(place string, raw []byte) error {
	text, err := o.decode(place, string(raw))
	if err != nil {
		return err
	}
	list, err := fields.ParseJSON([]byte(text))
	return o.emit(place, list, err)
}
