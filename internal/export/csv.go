package export

import (
	"encoding/csv"
	"io"
	"regexp"
)

type csvSheet struct {
	to      io.Writer
	writer  *csv.Writer
	started bool
}

// CSV starts with a byte order mark, without which Excel misreads UTF-8.
func CSV(to io.Writer) Sheet { return &csvSheet{to: to, writer: csv.NewWriter(to)} }

var (
	formula     = regexp.MustCompile(`^(?:[\t\r\n]|[\s\p{Z}\x00\x{FEFF}]*[-=+@＝＋－＠])`)
	plainNumber = regexp.MustCompile(`^-\d+([.,]\d+)?$`)
)

// Write puts an apostrophe before what a spreadsheet would run, and removes nothing.
func (s *csvSheet) Write(cells []string) error {
	if !s.started {
		if _, err := io.WriteString(s.to, "\uFEFF"); err != nil {
			return err
		}
		s.started = true
	}
	for i, cell := range cells {
		if formula.MatchString(cell) && !plainNumber.MatchString(cell) {
			cells[i] = "'" + cell
		}
	}
	return s.writer.Write(cells)
}

func (s *csvSheet) Close() error {
	s.writer.Flush()
	return s.writer.Error()
}

func (*csvSheet) Split(value string) []string { return []string{value} }
