package sieve

import (
	"context"
	"fmt"
)

// check looks at one aspect of a post.
type check struct {
	name  string
	layer layer
	run   func(context.Context, *post) ([]finding, error)
	// waivable checks are skipped for an allowed email domain or referrer.
	waivable bool
}

// postChecks need nothing but the post. To add a check, list it here.
var postChecks = []check{
	{name: "honeypot.traps", layer: layerHoneypot, run: checkTraps},
	{name: "honeypot.options", layer: layerHoneypot, run: checkDropdowns},
	{name: "content.classifier", layer: layerContent, run: checkWording, waivable: true},
	{name: "content.reports", layer: layerContent, run: checkReports, waivable: true},
	{name: "content.language", layer: layerContent, run: checkLanguage, waivable: true},
	{name: "content.links", layer: layerContent, run: checkLinks, waivable: true},
	{name: "content.patterns", layer: layerContent, run: checkPatterns, waivable: true},
	{name: "content.characters", layer: layerContent, run: checkCharacters, waivable: true},
	{name: "content.random", layer: layerContent, run: checkRandomStrings, waivable: true},
	{name: "content.name", layer: layerContent, run: checkNameAdvert, waivable: true},
	{name: "content.identity", layer: layerContent, run: checkGeneratedIdentity, waivable: true},
	{name: "email.address", layer: layerEmail, run: checkAddress, waivable: true},
	{name: "email.mx", layer: layerEmail, run: checkMX, waivable: true},
	{name: "email.blocklist", layer: layerEmail, run: checkBlockedEmail},
	{name: "reputation.blocklist", layer: layerReputation, run: checkBlockedIP},
	{name: "reputation.referrer", layer: layerReputation, run: checkBlockedReferrer},
	{name: "reputation.ranges", layer: layerReputation, run: checkRanges, waivable: true},
	checkHints(layerContent), checkHints(layerEmail), checkHints(layerReputation),
}

// historyChecks also read what the counters said about earlier posts.
var historyChecks = []check{
	{name: "timing.token", layer: layerTiming, run: checkTiming},
	{name: "behavior.events", layer: layerBehavior, run: checkBehavior},
	{name: "content.campaign", layer: layerContent, run: checkCampaign, waivable: true},
	{name: "reputation.record", layer: layerReputation, run: checkRecord, waivable: true},
	{name: "rate.limits", layer: layerRate, run: checkSoftLimits},
}

// finding is a signal before the policy has weighed it.
type finding struct {
	name, reason string
	value        string
	// kind is the kind of spam, on the classifier's findings.
	kind   string
	layer  layer
	points int
	// atLeast is a verdict that the post must reach, or "".
	atLeast Verdict
	// ifHuman replaces atLeast when the rest of the post looks human.
	ifHuman Verdict
	// botlike marks what people almost never cause.
	botlike bool
	// procedural marks a hold that says nothing against the post itself.
	procedural bool
	// refusal turns the post away, if the layer is on.
	refusal *Refusal
}

// runChecks appends the findings of each check that applies. A check that
// fails gives a note and no points.
func runChecks(ctx context.Context, p *post, checks []check, found []finding) []finding {
	for _, c := range checks {
		if !p.runs(c.layer) || (c.waivable && p.waived) {
			continue
		}
		findings, err := c.guarded(ctx, p)
		if err != nil {
			findings = []finding{{name: c.name + "_failed", reason: "This check gave no points because it failed: " + err.Error()}}
		}
		for _, f := range findings {
			f.layer = c.layer
			found = append(found, f)
		}
	}
	return found
}

// guarded keeps a bug in one check from costing the visitor their message.
func (c check) guarded(ctx context.Context, p *post) (findings []finding, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("internal error: %v", cause)
		}
	}()
	return c.run(ctx, p)
}
