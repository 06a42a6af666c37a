package settings

import (
	"errors"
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
	problems.OneOf("service", s.Service, "none", "formspree", "web3forms", "formsubmit", "netlify", "formspark")
	problems.Each("allowed_origins", s.AllowedOrigins, origin.Set{}.Add)
	if s.RedirectURL != "" {
		validateURL("redirect_url", s.RedirectURL, problems)
	}
	s.Uploads.validate(problems)
	validateNotify("notify", s.Notify, problems)
	validateAutomations(s.Automations, problems)
	validateMail(s, problems)
	s.Launch.validate(problems)
	s.Confirmation.validate(problems)
	s.Phone.validate(problems)
	s.SecondOpinion.validate(problems)
	s.LanguageModel.validate(problems)
	problems.Between("privacy.retention_days", s.Privacy.RetentionDays, 0, maxRetentionDays)
	problems.Between("privacy.quarantine_days", s.Privacy.QuarantineDays, 0, maxRetentionDays)
}

func validateText(key, text string, problems *invalid.Problems) {
	if strings.TrimSpace(text) == "" || len(text) > 10_000 {
		problems.Add(key, "must have from 1 to 10,000 bytes")
	}
}

func validateURL(key, value string, problems *invalid.Problems) {
	if origin.Of(value) == "" {
		problems.Add(key, "%q is not a whole http or https URL", value)
	}
}
