package main

import (
	"fmt"
	"os"

	"github.com/dustin/go-humanize"

	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/sieve"
)

// maxModelBytes leaves room for a model several times the size of the embedded one.
const maxModelBytes = 256 << 20

// modelFlag is on the commands that score.
type modelFlag struct {
	Model string `placeholder:"FILE" help:"An encoder that 'make model' wrote (default: the embedded one)."`
}

// model returns nil for the embedded one.
func (f *modelFlag) model(problems *invalid.Problems) *sieve.Model {
	if f.Model == "" {
		return nil
	}
	model, err := readModel(f.Model)
	if err != nil {
		problems.Add("--model", "%v", err)
	}
	return model
}

func readModel(path string) (*sieve.Model, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a file", path)
	}
	if info.Size() > maxModelBytes {
		return nil, fmt.Errorf("%s is larger than the limit of %s", path, humanize.IBytes(maxModelBytes))
	}
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	model, err := sieve.LoadModel(content)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return model, nil
}
