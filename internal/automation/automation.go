// Package automation runs a form's ordered rules, to find a post's tags and who hears of it.
package automation

import (
	"regexp"
	"slices"
	"strings"

	"github.com/formsieve/formsieve/internal/invisible"
	"github.com/formsieve/formsieve/internal/settings"
	"github.com/formsieve/formsieve/internal/store"
)

// Rules are a form's automations, ready to run.
type Rules struct {
	notify settings.Notify
	rules  []rule
}

type rule struct {
	settings.Automation
	patterns []*regexp.Regexp // one for each test of a field
}

// Compile takes valid settings.
func Compile(s settings.Settings) (Rules, error) {
	r := Rules{notify: s.Notify, rules: make([]rule, len(s.Automations))}
	for i, a := range s.Automations {
		r.rules[i].Automation = a
		for _, test := range a.When.Fields {
			pattern, err := test.Pattern()
			if err != nil {
				return r, err
			}
			r.rules[i].patterns = append(r.rules[i].patterns, pattern)
		}
	}
	return r, nil
}

// Run adds the rules' tags to a post, and returns its destinations, some of which may repeat.
func (r Rules) Run(sub *store.Submission) settings.Notify {
	var to settings.Notify
	instead := false
	for _, rule := range r.rules {
		if !rule.matches(sub) {
			continue
		}
		for _, tag := range rule.Then.Tags {
			if !slices.Contains(sub.Tags, tag) {
				sub.Tags = append(sub.Tags, tag)
			}
		}
		to.Emails, to.Webhooks = append(to.Emails, rule.Then.Emails...), append(to.Webhooks, rule.Then.Webhooks...)
		if instead = instead || rule.Then.Instead; rule.Then.Stop {
			break
		}
	}
	if !instead {
		to.Emails, to.Webhooks = append(to.Emails, r.notify.Emails...), append(to.Webhooks, r.notify.Webhooks...)
	}
	return to
}

func (r rule) matches(sub *store.Submission) bool {
	when, score := r.When, sub.Report.TotalScore
	allows := func(wanted []string, has ...string) bool {
		return len(wanted) == 0 || slices.ContainsFunc(has, func(value string) bool { return slices.Contains(wanted, value) })
	}
	if !allows(when.Category, sub.Category) || !allows(when.Verdict, string(sub.Report.Verdict)) || !allows(when.Tags, sub.Tags...) ||
		score < when.MinScore || (when.MaxScore != nil && score > *when.MaxScore) {
		return false
	}
	for i, test := range when.Fields {
		if !passes(sub, test, r.patterns[i]) {
			return false
		}
	}
	return true
}

func passes(sub *store.Submission, test settings.FieldTest, pattern *regexp.Regexp) bool {
	for name, value := range sub.Fields.Leaves() {
		if test.Name != "" && !strings.EqualFold(strings.TrimSuffix(name, "[]"), strings.TrimSuffix(test.Name, "[]")) {
			continue
		}
		if strings.Contains(value, "@") {
			value = invisible.Strip(value)
		}
		value = strings.TrimSpace(value)
		if value != "" && (test.Equals == "" || strings.EqualFold(value, strings.TrimSpace(test.Equals))) &&
			strings.Contains(strings.ToLower(value), strings.ToLower(test.Contains)) && pattern.MatchString(value) {
			return true
		}
	}
	return false
}
