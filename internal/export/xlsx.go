package export

import (
	"archive/zip"
	"bufio"
	"compress/flate"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode/utf16"
)

// Excel's limits: UTF-16 units in a cell, and rows in a sheet.
const maxCellUnits, maxSheetRows = 32767, 1 << 20

const (
	xmlHead       = `<?xml version="1.0" encoding="UTF-8" standalone="yes"?>` + "\n"
	schemas       = "http://schemas.openxmlformats.org/"
	sheetSchema   = schemas + "spreadsheetml/2006/main"
	linkSchema    = schemas + "officeDocument/2006/relationships"
	sheetMIME     = "application/vnd.openxmlformats-officedocument.spreadsheetml."
	openRelations = `<Relationships xmlns="` + schemas + `package/2006/relationships">`
)

// xlsxSheet streams straight into the archive, where a library would first gather the file.
type xlsxSheet struct {
	archive      *zip.Writer
	body         *bufio.Writer
	header       []string
	sheets, rows int
	rowLimit     int
}

// XLSX writes every cell as a string, so nothing is a formula and leading zeros stay.
func XLSX(to io.Writer) Sheet {
	archive := zip.NewWriter(to)
	archive.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) { return flate.NewWriter(w, flate.BestSpeed) })
	return &xlsxSheet{archive: archive, rowLimit: maxSheetRows}
}

func (s *xlsxSheet) Write(cells []string) error {
	if s.header == nil {
		s.header = slices.Clone(cells)
		return s.nextSheet()
	}
	if s.rows == s.rowLimit {
		if err := s.nextSheet(); err != nil {
			return err
		}
	}
	return s.writeRow(cells)
}

func (s *xlsxSheet) nextSheet() error {
	if err := s.endSheet(); err != nil {
		return err
	}
	s.sheets, s.rows = s.sheets+1, 0
	file, err := s.archive.Create(fmt.Sprintf("xl/worksheets/sheet%d.xml", s.sheets))
	if err != nil {
		return err
	}
	s.body = bufio.NewWriterSize(file, 64<<10)
	fmt.Fprint(s.body, xmlHead+`<worksheet xmlns="`+sheetSchema+`"><sheetViews><sheetView workbookViewId="0">`+
		`<pane ySplit="1" topLeftCell="A2" state="frozen"/></sheetView></sheetViews><sheetFormatPr defaultColWidth="24" defaultRowHeight="15"/><sheetData>`)
	return s.writeRow(s.header)
}

func (s *xlsxSheet) endSheet() error {
	if s.body == nil {
		return nil
	}
	fmt.Fprint(s.body, "</sheetData></worksheet>")
	return s.body.Flush()
}

// writeRow checks only its last write, since the buffer keeps the first error.
func (s *xlsxSheet) writeRow(cells []string) error {
	s.rows++
	fmt.Fprintf(s.body, `<row r="%d">`, s.rows)
	for i, cell := range cells {
		if cell != "" {
			fmt.Fprintf(s.body, `<c r="%s%d" t="inlineStr"><is><t xml:space="preserve">%s</t></is></c>`, columnName(i), s.rows, escape(cell))
		}
	}
	_, err := s.body.WriteString("</row>")
	return err
}

func columnName(i int) string {
	if i < 26 {
		return string(rune('A' + i))
	}
	return columnName(i/26-1) + columnName(i%26)
}

// looksEscaped matches the start of what Excel would read as one of its own escapes.
var looksEscaped = regexp.MustCompile(`^_x[0-9A-Fa-f]{4}`)

func escape(text string) string {
	var out strings.Builder
	out.Grow(len(text))
	for i, r := range text {
		switch {
		case r == '<' || r == '>' || r == '&' || r == '\r':
			fmt.Fprintf(&out, "&#%d;", r)
		case (r < ' ' && r != '\n' && r != '\t') || r == 0xFFFE || r == 0xFFFF || (r == '_' && looksEscaped.MatchString(text[i:])):
			fmt.Fprintf(&out, "_x%04X_", r)
		default:
			out.WriteRune(r)
		}
	}
	return out.String()
}

func (s *xlsxSheet) Close() error {
	if err := s.endSheet(); err != nil {
		return err
	}
	var types, sheets, links strings.Builder
	for n := 1; n <= s.sheets; n++ {
		fmt.Fprintf(&types, `<Override PartName="/xl/worksheets/sheet%d.xml" ContentType="%sworksheet+xml"/>`, n, sheetMIME)
		fmt.Fprintf(&sheets, `<sheet name="Posts %d" sheetId="%[1]d" r:id="rId%[1]d"/>`, n)
		fmt.Fprintf(&links, `<Relationship Id="rId%d" Type="%s/worksheet" Target="worksheets/sheet%[1]d.xml"/>`, n, linkSchema)
	}
	for _, part := range [][2]string{
		{"[Content_Types].xml", `<Types xmlns="` + schemas + `package/2006/content-types">` +
			`<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/><Default Extension="xml" ContentType="application/xml"/>` +
			`<Override PartName="/xl/workbook.xml" ContentType="` + sheetMIME + `sheet.main+xml"/>` + types.String() + `</Types>`},
		{"_rels/.rels", openRelations + `<Relationship Id="rId1" Type="` + linkSchema + `/officeDocument" Target="xl/workbook.xml"/></Relationships>`},
		{"xl/workbook.xml", `<workbook xmlns="` + sheetSchema + `" xmlns:r="` + linkSchema + `"><bookViews><workbookView/></bookViews><sheets>` + sheets.String() + `</sheets></workbook>`},
		{"xl/_rels/workbook.xml.rels", openRelations + links.String() + `</Relationships>`},
	} {
		file, err := s.archive.Create(part[0])
		if err == nil {
			_, err = io.WriteString(file, xmlHead+part[1])
		}
		if err != nil {
			return err
		}
	}
	return s.archive.Close()
}

func (*xlsxSheet) Split(value string) (parts []string) {
	if len(value) <= maxCellUnits {
		return []string{value}
	}
	start, units := 0, 0
	for i, r := range value {
		if units += utf16.RuneLen(r); units > maxCellUnits {
			parts, start, units = append(parts, value[start:i]), i, utf16.RuneLen(r)
		}
	}
	return append(parts, value[start:])
}
