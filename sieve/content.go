package sieve

import (
	"fmt"

	"github.com/formsieve/formsieve/sieve/internal/linear"
	"github.com/formsieve/formsieve/sieve/internal/message"
)

// content is what the sender wrote, read once for the checks that share it.
type content struct {
	// err is set if reading failed, and then nothing else is.
	err      error
	parts    message.Parts
	message  *message.Message
	features message.Features
	opinion  linear.Opinion
	category string

	fingerprint message.Fingerprint
	marks       message.Marks
	isLong      bool // has a fingerprint
}

func partsOf(fields []namedField) message.Parts {
	sorted := make([]message.Field, len(fields))
	for i, f := range fields {
		sorted[i] = message.Field{Words: f.words, Value: f.Value}
	}
	return message.Sort(sorted)
}

// readContent, like a check, must not cost the visitor their message if it has a bug.
func (r *rules) readContent(fields []namedField) (c content) {
	defer func() {
		if cause := recover(); cause != nil {
			c = content{err: fmt.Errorf("internal error: %v", cause), category: linear.Categories[0]}
		}
	}()
	c.parts = partsOf(fields)
	c.message = message.Read(c.parts)
	if len(r.linkDomains) > 0 {
		c.message.Excuse(r.allowsLinkTo)
	}
	c.features = c.message.Features()
	c.opinion, c.category = linear.Embedded().Judge(c.features), linear.Embedded().Category(c.features)
	c.fingerprint, c.marks, c.isLong = c.message.Fingerprint()
	return c
}

func (c *content) release() {
	if c.message != nil {
		c.message.Release()
	}
}
