package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"os"

	"github.com/formsieve/formsieve/sieve/internal/linear"
	"github.com/formsieve/formsieve/sieve/internal/message"
)

// preparedRow is a row as the encoder's training reads it. Go prepares the
// text, so that training and the server cannot come to read it differently.
type preparedRow struct {
	Source   string `json:"source"`
	Family   string `json:"family"`
	Language string `json:"language"`
	Spam     bool   `json:"spam"`
	// IsBot says that the spam is of the automated expert's sort.
	IsBot    bool   `json:"is_bot"`
	Kind     string `json:"kind"`
	Category string `json:"category"`
	Text     string `json:"text"`
	Fold     int    `json:"fold"`
	// Strengths are from the linear model that left the row out, and zero if none did.
	Strengths linear.Strengths `json:"strengths"`
	// TooShort says that the server would not hold the row on its wording.
	TooShort bool `json:"too_short"`
}

// writePrepared writes the rows as JSON Lines.
func writePrepared(examples []*example, path string) error {
	assigned := assignFolds(examples)
	models, err := trainFolds(examples, assigned)
	if err != nil {
		return err
	}
	rows := make([]preparedRow, len(examples))
	for i, e := range examples {
		rows[i] = prepare(e, assigned[i])
		if assigned[i] != noFold {
			rows[i].Strengths = models[assigned[i]].Judge(e.features)
		}
	}
	return writeLines(path, rows)
}

func prepare(e *example, fold int) preparedRow {
	m := message.Read(e.parts)
	defer m.Release()
	row := preparedRow{
		Source: e.source(), Family: e.family, Language: e.language, Spam: e.spam, IsBot: e.spam && e.expert() == linear.Bots,
		Kind: e.kindName(), Text: m.Plain().Text, Fold: fold, TooShort: m.IsTooShort(e.features),
	}
	if e.category >= 0 {
		row.Category = linear.Categories[e.category]
	}
	return row
}

func writeLines[Row any](path string, rows []Row) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	out := bufio.NewWriter(file)
	encoder := json.NewEncoder(out)
	for _, row := range rows {
		if err := encoder.Encode(row); err != nil {
			return errors.Join(err, file.Close())
		}
	}
	return errors.Join(out.Flush(), file.Close())
}
