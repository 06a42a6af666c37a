package settings

import (
	"encoding/base64"
	"errors"
	"fmt"
	"net/mail"
	"strings"

	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/origin"
)

const (
	maxRateLimit     = 1_000_000_000
	maxRetentionDays = 36500
	maxDelayMS       = 30_000
)

func validate(s Settings, problems *invalid.Problems) {
	if found, ok := errors.AsType[invalid.Problems](s.Validate()); ok {
		for _, p := range found {
			problems.Add(p.Key, "%s", p.Message)
		}
	}
	problems.Between("rate_limit", s.RateLimit, 1, maxRateLimit)
	problems.Between("spam_retention_days", s.SpamRetentionDays, 0, maxRetentionDays)
	problems.Between("min_interval_seconds", s.MinIntervalSeconds, 0, 86400)
	problems.Between("response_delay.clean_ms", s.ResponseDelay.CleanMS, 0, maxDelayMS)
	problems.Between("response_delay.spam_ms", s.ResponseDelay.SpamMS, 0, maxDelayMS)
	problems.OneOf("challenge.mode", s.Challenge.Mode, ChallengeOff, ChallengeProgressive, ChallengeAlways)
	problems.OneOf("challenge.provider", s.Challenge.Provider, "altcha", "turnstile", "hcaptcha", "recaptcha_v2", "recaptcha_v3")
	if c := s.Challenge; c.Mode != ChallengeOff && c.Provider != "altcha" {
		for key, value := range map[string]string{"challenge.site_key": c.SiteKey, "challenge.secret": c.Secret} {
			if strings.TrimSpace(value) == "" {
				problems.Add(key, "is needed for %s", c.Provider)
			}
		}
	}
	problems.Each("allowed_origins", s.AllowedOrigins, origin.Set{}.Add)
	if s.RedirectURL != "" {
		validateURL("redirect_url", s.RedirectURL, problems)
	}
	problems.Between("uploads.quota_mib", s.Uploads.QuotaMiB, 0, 1<<30)
	problems.Each("notify.emails", s.Notify.Emails, func(entry string) error {
		if _, err := mail.ParseAddress(entry); err != nil {
			return fmt.Errorf("%q is not an email address", entry)
		}
		return nil
	})
	for i, webhook := range s.Notify.Webhooks {
		key := fmt.Sprintf("notify.webhooks[%d]", i)
		validateURL(key+".url", webhook.URL, problems)
		problems.OneOf(key+".kind", webhook.Kind, "json", "slack", "discord")
		encoded, prefixed := strings.CutPrefix(webhook.Secret, "whsec_")
		if secret, err := base64.StdEncoding.DecodeString(encoded); !prefixed || err != nil || len(secret) < 24 || len(secret) > 64 {
			problems.Add(key+".secret", "must be whsec_ and the base64 of 24 to 64 bytes; leave it out to have one made")
		}
	}
}

func validateURL(key, value string, problems *invalid.Problems) {
	if origin.Of(value) == "" {
		problems.Add(key, "%q is not a whole http or https URL", value)
	}
}
