package rows

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/formsieve/formsieve/internal/fields"
)

// maxLine leaves room for a post at its limit, with every character escaped.
const maxLine = 8 * fields.MaxBytes

// readObjects reads JSON Lines, or else objects that are spread over lines.
func readObjects(text *bufio.Reader, sample []byte, out *output) error {
	first, _, isLines := bytes.Cut(sample, []byte("\n"))
	if !isLines || !json.Valid(first) {
		if before, ok := findWrappedRows(sample); ok {
			return readWrapped(text, before, out)
		}
		return readValues(text, false, out)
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
func readValues(text io.Reader, inArray bool, out *output) error {
	source := &rationed{Reader: text}
	decoder := json.NewDecoder(source)
	if inArray {
		_, _ = decoder.Token() // the bracket
	}
	if err := readEach(decoder, source, inArray, out); err != nil {
		return err
	}
	return expectEnd(decoder)
}

// readEach stops after the closing bracket, or else at the end of the text.
func readEach(decoder *json.Decoder, source *rationed, inArray bool, out *output) error {
	for number := 1; ; number++ {
		source.nextRow()
		place := "row " + strconv.Itoa(number)
		var raw json.RawMessage
		var err error
		if inArray && !decoder.More() {
			if _, err = decoder.Token(); err == nil {
				return nil
			}
		} else if err = decoder.Decode(&raw); !inArray && errors.Is(err, io.EOF) {
			return nil
		}
		if _, isSyntax := errors.AsType[*json.SyntaxError](err); isSyntax {
			// In Shift JIS, half a letter can be a backslash.
			near, _ := io.ReadAll(decoder.Buffered())
			if _, err := new(output).decode(place, string(near)); err != nil {
				return err
			}
		}
		if err != nil {
			return fmt.Errorf("%s: %w", place, describe(err))
		}
		if err := out.object(place, raw); err != nil {
			return err
		}
	}
}

func describe(err error) error {
	switch {
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		return errors.New("the JSON is cut off")
	case errors.Is(err, fields.ErrTooBig):
		return err
	}
	return fmt.Errorf("the JSON is not valid: %w", err)
}

func expectEnd(decoder *json.Decoder) error {
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return errors.New("the JSON goes on after its closing bracket")
	}
	return nil
}

func (o *output) object(place string, raw []byte) error {
	text, err := o.decode(place, string(raw))
	if err != nil {
		return err
	}
	list, err := fields.ParseJSON([]byte(text))
	if _, isLimit := errors.AsType[fields.LimitError](err); isLimit && o.roomy && text[0] == '{' && json.Valid([]byte(text)) {
		list, err = parseMembers(text)
	}
	return o.emit(place, list, err)
}

// parseMembers gives each member of a valid object the limits of a whole post.
func parseMembers(object string) (list fields.List, err error) {
	decoder := json.NewDecoder(strings.NewReader(object))
	_, _ = decoder.Token() // the brace
	for decoder.More() {
		if len(list) == 2*fields.MaxCount {
			return nil, fields.ErrTooMany
		}
		key, _ := decoder.Token()
		var raw json.RawMessage
		_ = decoder.Decode(&raw)
		member := fields.Field{Kind: fields.Object}
		if raw[0] == '{' {
			member.Items, err = fields.ParseJSON(raw)
		} else if member.Items, err = fields.ParseJSON(fmt.Appendf(nil, `{"":%s}`, raw)); err == nil {
			member = member.Items[0]
		}
		if err != nil {
			return nil, err
		}
		member.Name, _ = key.(string)
		list = append(list, member)
	}
	return list, nil
}
