package settings

import (
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"net/mail"
	"slices"
	"strings"

	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/invisible"
)

// Notify lists who hears about a post.
type Notify struct {
	Emails   []string  `json:"emails"`
	Webhooks []Webhook `json:"webhooks"`
}

// The kinds of webhook.
const (
	JSON    = "json"
	Slack   = "slack"
	Discord = "discord"
)

// Webhook is one receiver.
type Webhook struct {
	URL    string `json:"url"`
	Kind   string `json:"kind" enum:"json,slack,discord"`
	Secret string `json:"secret"`
}

// Autoresponder answers a visitor with a fixed text.
type Autoresponder struct {
	Enabled    bool   `json:"enabled"`
	Subject    string `json:"subject"`
	Message    string `json:"message"`
	ReplyTo    string `json:"reply_to"`
	DailyLimit int    `json:"daily_limit"`
}

// Monitoring is the mail about the form itself.
type Monitoring struct {
	// Emails, if empty, are those of Notify.
	Emails       []string `json:"emails"`
	Digest       bool     `json:"digest"`
	Alerts       bool     `json:"alerts"`
	WeeklyReport bool     `json:"weekly_report"`
	HourUTC      int      `json:"hour_utc"`
}

// Watchers returns who gets the monitoring mail.
func (s Settings) Watchers() []string {
	if len(s.Monitoring.Emails) > 0 {
		return s.Monitoring.Emails
	}
	return s.Notify.Emails
}

// Destinations returns everyone whom a post might reach. Some may repeat.
func (s Settings) Destinations() Notify {
	all := Notify{Emails: slices.Clone(s.Notify.Emails), Webhooks: slices.Clone(s.Notify.Webhooks)}
	for _, rule := range s.Automations {
		all.Emails, all.Webhooks = append(all.Emails, rule.Then.Emails...), append(all.Webhooks, rule.Then.Webhooks...)
	}
	return all
}

const maxDestinations = 50

func validateNotify(path string, n Notify, problems *invalid.Problems) {
	if len(n.Emails)+len(n.Webhooks) > maxDestinations {
		problems.Add(path, "has more than the limit of %d addresses and webhooks", maxDestinations)
	}
	problems.Each(path+".emails", n.Emails, checkAddress)
	for i, webhook := range n.Webhooks {
		key := fmt.Sprintf("%s.webhooks[%d]", path, i)
		validateURL(key+".url", webhook.URL, problems)
		problems.OneOf(key+".kind", webhook.Kind, JSON, Slack, Discord)
		encoded, prefixed := strings.CutPrefix(webhook.Secret, "whsec_")
		if secret, err := base64.StdEncoding.DecodeString(encoded); !prefixed || err != nil || len(secret) < 24 || len(secret) > 64 {
			problems.Add(key+".secret", "must be whsec_ and the base64 of 24 to 64 bytes; leave it out to have one made")
		}
	}
}

func checkAddress(entry string) error {
	if _, err := mail.ParseAddress(invisible.Strip(entry)); err != nil {
		return fmt.Errorf("%q is not an email address", entry)
	}
	return nil
}

func validateMail(s Settings, problems *invalid.Problems) {
	validateNotify("monitoring", Notify{Emails: s.Monitoring.Emails}, problems)
	problems.Between("monitoring.hour_utc", s.Monitoring.HourUTC, 0, 23)
	reply := s.Autoresponder
	problems.Between("autoresponder.daily_limit", reply.DailyLimit, 1, 10_000)
	validateText("autoresponder.subject", reply.Subject, problems)
	validateText("autoresponder.message", reply.Message, problems)
	if err := checkAddress(reply.ReplyTo); err != nil && reply.ReplyTo != "" {
		problems.Add("autoresponder.reply_to", "%v", err)
	}
}

// completeWebhooks fills in kinds and secrets. A URL that was there before
// keeps its secret, so that resending a list does not break its receiver.
func completeWebhooks(set object, before []Webhook) {
	holders := []any{set["notify"], set["phone"]}
	rules, _ := set["automations"].([]any)
	for _, entry := range rules {
		rule, _ := entry.(object)
		holders = append(holders, rule["then"])
	}
	for _, entry := range holders {
		holder, _ := entry.(object)
		webhooks, _ := holder["webhooks"].([]any)
		for _, entry := range webhooks {
			if webhook, ok := entry.(object); ok {
				before = slices.Insert(before, 0, completeWebhook(webhook, before))
			}
		}
	}
}

func completeWebhook(webhook object, known []Webhook) (completed Webhook) {
	if webhook["kind"] == nil {
		webhook["kind"] = JSON
	}
	completed.URL, _ = webhook["url"].(string)
	if webhook["secret"] == nil || webhook["secret"] == "" {
		secret := make([]byte, 32)
		_, _ = rand.Read(secret) // never fails
		webhook["secret"] = "whsec_" + base64.StdEncoding.EncodeToString(secret)
		if i := slices.IndexFunc(known, func(w Webhook) bool { return w.URL == completed.URL }); i >= 0 {
			webhook["secret"] = known[i].Secret
		}
	}
	completed.Secret, _ = webhook["secret"].(string)
	return completed
}
