package rows

import (
	"bytes"
	"encoding/json"
	"io"
	"regexp"
	"slices"
)

var (
	wrapperNames  = []string{"submissions", "data", "rows"}
	listOfObjects = regexp.MustCompile(`^\s*:\s*\[\s*[{\]]`)
)

// findWrappedRows spots an export such as {"submissions":[…]} by the start of
// its text, and returns how many members stand before the rows.
func findWrappedRows(sample []byte) (before int, ok bool) {
	decoder := json.NewDecoder(bytes.NewReader(sample))
	if decoder.Decode(new(json.RawMessage)) == nil && decoder.More() {
		return 0, false // the first of several rows
	}
	decoder = json.NewDecoder(bytes.NewReader(sample))
	_, _ = decoder.Token() // the brace
	for ; decoder.More(); before++ {
		key, err := decoder.Token()
		if name, _ := key.(string); slices.Contains(wrapperNames, name) && listOfObjects.Match(sample[decoder.InputOffset():]) {
			return before, true
		}
		if err != nil || decoder.Decode(new(json.RawMessage)) != nil {
			break
		}
	}
	return 0, false
}

// readWrapped streams those rows, so that an export can be larger than memory.
func readWrapped(text io.Reader, before int, out *output) error {
	source := &rationed{Reader: text}
	decoder := json.NewDecoder(source)
	_, _ = decoder.Token() // the brace
	for member := 0; decoder.More(); member++ {
		_, err := decoder.Token()
		if member == before {
			_, _ = decoder.Token() // the bracket
			if err := readEach(decoder, source, true, out); err != nil {
				return err
			}
		} else if err == nil {
			err = decoder.Decode(new(json.RawMessage))
		}
		if err != nil {
			return describe(err)
		}
	}
	if _, err := decoder.Token(); err != nil {
		return describe(err)
	}
	return expectEnd(decoder)
}
