package rows

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/formsieve/formsieve/internal/fields"
)

// endMark follows the text. If it turns up inside a cell, a quote was left open.
const endMark = "\x00end of file"

func newCSVReader(r io.Reader, separator rune) *csv.Reader {
	reader := csv.NewReader(r)
	reader.Comma, reader.LazyQuotes, reader.FieldsPerRecord, reader.TrimLeadingSpace = separator, true, -1, separator != '\t'
	return reader
}

func readCSV(text *bufio.Reader, out *output) error {
	sample, _ := text.Peek(text.Size()) // the caller has seen any error
	layout := findLayout(string(sample))
	source := &rationed{Reader: io.MultiReader(text, strings.NewReader("\n"+endMark))}
	reader := newCSVReader(source, layout.separator)
	out.inTable = true
	var header []string
	for {
		source.nextRow()
		cells, err := reader.Read()
		if len(cells) == 0 {
			return err
		}
		line, _ := reader.FieldPos(0)
		place := "line " + strconv.Itoa(line)
		if errors.Is(err, fields.ErrTooBig) {
			return fmt.Errorf("%s: %w Is a quotation mark never closed?", place, err)
		} else if err != nil {
			return err
		}
		if cells[0] == endMark {
			return nil
		}
		if strings.HasSuffix(cells[len(cells)-1], endMark) {
			return fmt.Errorf("%s: a quotation mark is never closed, or the file is cut off; a cell that starts with one must end with one, and have those inside doubled", place)
		}
		for i := range cells {
			if cells[i], err = out.decode(place, cells[i]); err != nil {
				return err
			}
			cells[i] = unguard(cells[i])
		}
		switch {
		case line < layout.headerLine || filled(cells) == 0:
		case header == nil:
			if header = trimAll(cells); !isHeader(header) {
				return fmt.Errorf("%s: this looks like data; the first row must name the columns, such as name,email,message", place)
			}
		case len(header) > 1 && slices.Equal(trimAll(cells), header): // exports that were joined end to end
		default:
			list, err := out.pair(header, cells, layout.separator)
			if err := out.emit(place, list, err); err != nil {
				return err
			}
		}
	}
}

func (o *output) pair(header, cells []string, separator rune) (fields.List, error) {
	if len(header) == 1 {
		// With one column, nothing showed which character needs quotes.
		cells = []string{strings.Join(cells, string(separator)+" ")}
	}
	if len(cells) > len(header) && filled(cells[len(header):]) > 0 {
		return nil, errors.New("there are more cells than the header has names; put quotation marks around a cell that holds the separator")
	}
	var list fields.List
	var budget fields.Budget
	for i, cell := range cells[:min(len(cells), len(header))] {
		if err := budget.Spend(len(header[i]) + len(cell)); err != nil && !o.roomy {
			return nil, err
		}
		list = append(list, fields.Field{Name: header[i], Text: cell})
	}
	return list, nil
}

var guarded = regexp.MustCompile(`^'(?:[\t\r\n]|[\s\p{Z}\x00\x{FEFF}]*[-=+@＝＋－＠])`)

// unguard removes the apostrophe that exports put before a cell that a
// spreadsheet would take for a formula.
func unguard(cell string) string {
	if strings.HasPrefix(cell, "'") && guarded.MatchString(cell) {
		return cell[1:]
	}
	return cell
}

func filled(cells []string) (n int) {
	for _, cell := range cells {
		if strings.Trim(cell, " \t\u00A0\x1A") != "" {
			n++
		}
	}
	return n
}

func trimAll(cells []string) []string {
	trimmed := make([]string, len(cells))
	for i, cell := range cells {
		trimmed[i] = strings.TrimSpace(strings.TrimPrefix(cell, "\uFEFF"))
	}
	return trimmed
}
