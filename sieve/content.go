package sieve

import (
	"fmt"

	"github.com/formsieve/formsieve/sieve/internal/classifier"
	"github.com/formsieve/formsieve/sieve/internal/linear"
	"github.com/formsieve/formsieve/sieve/internal/message"
)

// content is what the sender wrote, read once for the checks that share it.
type content struct {
	// err is set if reading failed, and then nothing else is.
	err       error
	parts     message.Parts
	message   *message.Message
	judgement classifier.Judgement

	fingerprint message.Fingerprint
	marks       message.Marks
	isLong      bool // has a fingerprint
}

func (p *post) sortParts() message.Parts {
	fields := make([]message.Field, len(p.text))
	for i, f := range p.text {
		fields[i] = message.Field{Words: f.words, Value: f.Value}
		fields[i].Written, fields[i].HasPageText = p.withoutPageText(f.Value)
	}
	return message.Sort(fields)
}

// guard runs a step of reading. Like a check, it must not cost the visitor their message if it has a bug.
func (c *content) guard(step func()) {
	defer func() {
		if cause := recover(); cause != nil {
			*c = content{err: fmt.Errorf("internal error: %v", cause)}
			c.judgement.Category = linear.Categories[0]
		}
	}()
	if c.err == nil {
		step()
	}
}

// parseContent cuts the text into tokens. It runs no model.
func (p *post) parseContent() {
	c := &p.content
	c.guard(func() {
		c.parts = p.sortParts()
		c.message = message.Read(c.parts)
		if len(p.rules.linkDomains) > 0 {
			c.message.Excuse(p.rules.allowsLinkTo)
		}
		c.fingerprint, c.marks, c.isLong = c.message.Fingerprint()
	})
}

// classify asks the linear experts, and then the encoder if there is room for it.
func (p *post) classify() {
	c := &p.content
	c.guard(func() {
		c.judgement = p.options.Model.classifier().Judge(c.message)
		switch {
		case c.judgement.IsEmpty():
		case p.known.Reading != nil:
			c.judgement.Reading = p.known.Reading
		case !p.known.LinearOnly:
			p.runEncoder()
		}
	})
}

func (p *post) runEncoder() {
	j := &p.content.judgement
	read := func() { p.options.Model.classifier().Read(j) }
	if p.options.RunEncoder == nil {
		read()
	} else {
		p.options.RunEncoder(p.isWorthReading(), read)
	}
	p.known.Reading = j.Reading
	p.known.LinearOnly = j.Reading == nil
}

// isWorthReading reports whether the encoder could change what becomes of the submission.
func (p *post) isWorthReading() bool {
	if !p.runs(layerContent) || p.waived || !p.content.judgement.IsDoubtful() {
		return false
	}
	if p.rules.Layers.Honeypot != On {
		return true
	}
	for _, f := range p.fields {
		if f.role == Trap && !isEmpty(f.Value) {
			return false
		}
	}
	return true
}

// strength is the classifier's, unless the form welcomes what it found.
func (p *post) strength() float64 {
	if p.isWelcomeOffer() {
		return welcomeStrength
	}
	return p.content.judgement.Strength()
}

func (p *post) isWelcomeOffer() bool {
	return p.rules.Content.AllowOffers && p.content.judgement.Kind() == linear.Pitch
}

func (c *content) release() {
	if c.message != nil {
		c.message.Release()
	}
}
