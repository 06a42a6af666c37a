package main

import (
	"strconv"
	"strings"
	"unicode"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/llm"
)

const maxLLMConcurrency = 64

type llmFlags struct {
	LLMURL         string `name:"llm-url" placeholder:"URL" help:"An OpenAI-compatible API that forms may ask about doubtful submissions, such as http://localhost:11434/v1."`
	LLMModel       string `name:"llm-model" placeholder:"NAME" help:"The language model to ask there."`
	LLMKey         string `name:"llm-key" placeholder:"KEY" help:"That API's key, if it needs one."`
	LLMConcurrency string `name:"llm-concurrency" default:"2" placeholder:"N" help:"Questions that this node asks the language model at once (default: ${default})."`
}

func (f *llmFlags) configureLLM(c *app.Config, problems *invalid.Problems) {
	address := secretURL("llm-url", f.LLMURL, llm.CheckURL, problems)
	key := secret("llm-key", f.LLMKey, problems)
	model := strings.TrimSpace(f.LLMModel)
	concurrency, err := strconv.Atoi(f.LLMConcurrency)
	if err != nil || concurrency < 1 || concurrency > maxLLMConcurrency {
		problems.Add("--llm-concurrency", "must be a whole number from 1 to %d, not %q", maxLLMConcurrency, f.LLMConcurrency)
	}
	if strings.ContainsFunc(key, unicode.IsControl) {
		problems.Add("--llm-key", "must be one line of text")
	}
	if address == "" {
		if model != "" || key != "" {
			problems.Add("--llm-url", "is needed with --llm-model or --llm-key")
		}
		return
	}
	if model == "" {
		problems.Add("--llm-model", "is needed with --llm-url; a server that has only one model takes any name")
	}
	c.LLM, _ = llm.NewClient(address, model, key) // a bad URL is among the problems
	c.LLMConcurrency = concurrency
}
