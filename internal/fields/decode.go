package fields

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// ParseJSON reads a JSON object within the limits. Its errors are sentences
// for the sender.
func ParseJSON(data []byte) (List, error) {
	d := newDecoder(bytes.NewReader(data), MaxDepth, new(Budget))
	root, err := d.value(0, 1)
	if _, isLimit := errors.AsType[LimitError](err); isLimit {
		return nil, err
	}
	switch {
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		return nil, syntaxError("The JSON is cut off.")
	case err != nil:
		return nil, syntaxError(fmt.Sprintf("The JSON is not valid near byte %d: %v.", d.InputOffset(), err))
	case root.Kind != Object:
		return nil, syntaxError(`The JSON must be one object, such as {"message":"Hello"}.`)
	}
	if _, err := d.Token(); !errors.Is(err, io.EOF) {
		return nil, syntaxError("The JSON goes on after its closing brace.")
	}
	return root.Items, nil
}

type syntaxError string

func (e syntaxError) Error() string { return string(e) }

// Decode reads what [List.Encode] wrote.
func Decode(stored string) (List, error) {
	root, err := newDecoder(strings.NewReader(stored), MaxDepth+1, nil).value(0, 1)
	if err != nil {
		return nil, fmt.Errorf("stored fields: %w", err)
	}
	list := make(List, len(root.Items))
	for i, pair := range root.Items {
		if len(pair.Items) != 2 {
			return nil, errors.New("stored fields: not a list of pairs")
		}
		list[i] = pair.Items[1]
		list[i].Name = pair.Items[0].Text
	}
	return list, nil
}

// decoder walks tokens, because decoding into a map would lose the order.
type decoder struct {
	*json.Decoder
	maxDepth int
	budget   *Budget // nil for no limits
}

func newDecoder(source io.Reader, maxDepth int, budget *Budget) decoder {
	d := decoder{Decoder: json.NewDecoder(source), maxDepth: maxDepth, budget: budget}
	d.UseNumber()
	return d
}

// value reads one value. Each leaf is charged for its whole path, or a long
// key above many children would blow up in [List.Leaves].
func (d decoder) value(pathSize, depth int) (Field, error) {
	token, err := d.Token()
	if err != nil {
		return Field{}, err
	}
	var f Field
	switch v := token.(type) {
	case string:
		f.Text = v
	case json.Number:
		f = Field{Kind: Literal, Text: string(v)}
	case bool:
		f = Field{Kind: Literal, Text: strconv.FormatBool(v)}
	case nil:
		f = Field{Kind: Literal, Text: "null"}
	case json.Delim:
		if f, err = d.container(v, pathSize, depth); err != nil {
			return f, err
		}
	}
	if d.budget != nil && len(f.Items) == 0 {
		err = d.budget.Spend(pathSize + len(f.Text))
	}
	return f, err
}

func (d decoder) container(open json.Delim, pathSize, depth int) (Field, error) {
	if depth > d.maxDepth {
		return Field{}, ErrTooDeep
	}
	f := Field{Kind: Array}
	if open == '{' {
		f.Kind = Object
	}
	for d.More() {
		name := ""
		if f.Kind == Object {
			key, err := d.Token()
			if err != nil {
				return f, err
			}
			name, _ = key.(string)
		}
		item, err := d.value(pathSize+len(name), depth+1)
		if err != nil {
			return f, err
		}
		item.Name = name
		f.Items = append(f.Items, item)
	}
	_, err := d.Token()
	return f, err
}
