package sieve

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"time"

	"github.com/formsieve/formsieve/sieve/internal/text"
)

const (
	// A campaign is one long text from so many senders within the window.
	campaignSenders, campaignWindow = 4, 24 * time.Hour

	// Petitions and prefilled forms are campaigns too, so one only flags a post
	// unless the classifier also leans against it, by a strength from campaignLean on.
	campaignPoints = 35
	campaignLean   = -1.5

	// holdingReports is how many others must have called a message spam to hold it.
	holdingReports = 2
)

// campaignCounters count who else has sent this text to the workspace.
func (e *Engine) campaignCounters(p *post, step Step) []Counter {
	sender := cmp.Or(p.sender(), p.inbox())
	if !p.content.isLong || !p.runs(layerContent) || p.waived || sender == "" {
		return nil
	}
	counters := make([]Counter, len(p.content.marks))
	for i := range counters {
		var band [8]byte
		binary.BigEndian.PutUint64(band[:], p.content.marks[i])
		counters[i] = Counter{
			Key: e.sharedKey("campaign", string(band[:])), Window: campaignWindow, Step: step, Member: uint8(1 + text.Hash(sender)%30),
		}
	}
	return counters
}

func checkCampaign(_ context.Context, p *post) ([]finding, error) {
	if p.history.senders < campaignSenders || p.isLikeHam() {
		return nil, nil
	}
	lean := min(max(p.strength()-campaignLean, 0), 1)
	return []finding{{
		name: "content.campaign", points: campaignPoints + int(lean*(holdPoints-campaignPoints)),
		reason: fmt.Sprintf("At least %d different senders have sent nearly this text within a day", p.history.senders),
	}}, nil
}

// checkReports names verdicts and gives no points. So one report can flag a
// post, but cannot add to anything else and get it held.
func checkReports(_ context.Context, p *post) ([]finding, error) {
	if p.options.Reports != nil && p.content.isLong {
		p.known.Reports = p.options.Reports(Fingerprint(p.content.fingerprint))
	}
	switch {
	case p.known.Reports == 0 || p.isLikeHam():
		return nil, nil
	case p.known.Reports < holdingReports:
		return []finding{{name: "content.reported_once", atLeast: Suspicious, reason: "One other site's owner has marked nearly this text as spam"}}, nil
	}
	return []finding{{
		name: "content.reported", atLeast: LikelySpam,
		reason: fmt.Sprintf("The owners of %d other sites have marked nearly this text as spam", p.known.Reports),
	}}, nil
}
