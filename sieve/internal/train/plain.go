package main

import (
	"strings"

	"github.com/formsieve/formsieve/internal/rows"
	"github.com/formsieve/formsieve/sieve/internal/message"
)

// writePlain writes a file of texts again, with each value as the encoder reads
// it. The notes, whose names start with _, stay as they are.
func writePlain(from, to string) error {
	var converted []map[string]string
	err := rows.Reader{}.File(from, func(row rows.Row) error {
		texts := map[string]string{}
		for name, value := range row.Fields.Leaves() {
			if !strings.HasPrefix(name, "_") {
				value = plainText(value)
			}
			texts[name] = value
		}
		converted = append(converted, texts)
		return nil
	})
	if err != nil {
		return err
	}
	return writeLines(to, converted)
}

func plainText(typed string) string {
	m := message.Read(message.Parts{Body: typed, Text: typed})
	defer m.Release()
	return m.Plain().Text
}
