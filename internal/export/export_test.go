package export

import (
	"bytes"
	"fmt"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

func TestManyRowsAndFieldsOverflowWithoutLoss(t *testing.T) {
	var file bytes.Buffer
	sheet := XLSX(&file).(*xlsxSheet)
	sheet.rowLimit = 3
	rows := make([]Row, 3)
	table := NewTable(sheet)
	for i := range rows {
		for j := range 400 {
			rows[i].Fields = append(rows[i].Fields, Cell{fmt.Sprint("f", i*400+j), "x"})
		}
		table.Measure(rows[i])
	}
	for _, row := range rows {
		if err := table.Write(row); err != nil {
			t.Fatal(err)
		}
	}
	if err := table.Close(Row{}); err != nil {
		t.Fatal(err)
	}
	book, err := excelize.OpenReader(&file)
	if err != nil {
		t.Fatal(err)
	}
	second, _ := book.GetRows("Posts 2")
	if len(second) != 2 || second[0][maxColumns] != otherFields || strings.Count(strings.Join(second[1], ""), "x") != 400 {
		t.Errorf("the second sheet: %.300v", second)
	}
}
