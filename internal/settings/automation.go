package settings

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/formsieve/formsieve/internal/invalid"
)

// Automation is a rule for the posts that reach the inbox.
type Automation struct {
	Name string    `json:"name,omitempty"`
	When Condition `json:"when"`
	Then Effect    `json:"then"`
}

// Condition holds if all its parts do. A list holds if any of its entries does.
type Condition struct {
	Category []string    `json:"category,omitempty"`
	Verdict  []string    `json:"verdict,omitempty"`
	MinScore int         `json:"min_score,omitempty"`
	MaxScore *int        `json:"max_score,omitempty"`
	Tags     []string    `json:"tags,omitempty"`
	Fields   []FieldTest `json:"fields,omitempty" doc:"All must hold."`
}

// FieldTest holds if some value of the field is not blank and passes. Case never matters.
type FieldTest struct {
	// Name may be "" for any field.
	Name     string `json:"name,omitempty"`
	Equals   string `json:"equals,omitempty"`
	Contains string `json:"contains,omitempty"`
	Matches  string `json:"matches,omitempty" doc:"A regular expression (RE2)."`
}

// Pattern compiles Matches.
func (t FieldTest) Pattern() (*regexp.Regexp, error) { return regexp.Compile("(?i)" + t.Matches) }

// Effect is what a rule does.
type Effect struct {
	Tags     []string  `json:"tags,omitempty"`
	Emails   []string  `json:"emails,omitempty"`
	Webhooks []Webhook `json:"webhooks,omitempty"`
	// Instead leaves out the form's own Notify, and Stop the later rules.
	Instead bool `json:"instead,omitempty"`
	Stop    bool `json:"stop,omitempty"`
}

const maxAutomations, maxTagBytes = 100, 64

func validateAutomations(rules []Automation, problems *invalid.Problems) {
	if len(rules) > maxAutomations {
		problems.Add("automations", "has %d rules; the limit is %d", len(rules), maxAutomations)
		return
	}
	for i, rule := range rules {
		path := fmt.Sprintf("automations[%d]", i)
		validateCondition(path+".when", rule.When, problems)
		then := rule.Then
		validateNotify(path+".then", Notify{Emails: then.Emails, Webhooks: then.Webhooks}, problems)
		problems.Each(path+".then.tags", then.Tags, func(tag string) error {
			if strings.TrimSpace(tag) == "" || len(tag) > maxTagBytes {
				return fmt.Errorf("must have from 1 to %d bytes", maxTagBytes)
			}
			return nil
		})
		if len(then.Tags)+len(then.Emails)+len(then.Webhooks) == 0 && !then.Instead && !then.Stop {
			problems.Add(path+".then", "does nothing; give it tags, emails, webhooks, instead or stop")
		}
	}
}

func validateCondition(path string, when Condition, problems *invalid.Problems) {
	for _, category := range when.Category {
		problems.OneOf(path+".category", category, "sales", "support", "billing", "job", "feedback", "other")
	}
	for _, verdict := range when.Verdict {
		problems.OneOf(path+".verdict", verdict, "clean", "suspicious", "likely_spam", "definite_spam")
	}
	problems.Between(path+".min_score", when.MinScore, 0, 100)
	if when.MaxScore != nil {
		problems.Between(path+".max_score", *when.MaxScore, when.MinScore, 100)
	}
	for i, test := range when.Fields {
		if _, err := test.Pattern(); err != nil {
			problems.Add(fmt.Sprintf("%s.fields[%d].matches", path, i), "is not a valid regular expression: %v", err)
		}
	}
}
