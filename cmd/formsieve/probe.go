package main

import (
	"context"
	"os"
	"time"

	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/probe"
)

type probeCommand struct {
	URL string `arg:"" help:"The form's address, such as https://forms.example.com/f/contact."`
	Key string `placeholder:"KEY" help:"An admin key, to report what became of each post."`
}

func (c *probeCommand) Run(ctx context.Context) error {
	var problems invalid.Problems
	key := secret("key", c.Key, &problems)
	if problems != nil {
		return problems
	}
	return probe.Probe{URL: c.URL, Key: key, Out: os.Stdout, Wait: wait}.Run(ctx)
}

func wait(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}
