// Package settings holds a form's settings. Only what the owner has set is
// stored, so that everything else follows the defaults.
package settings

import "github.com/formsieve/formsieve/sieve"

// The kinds of form.
const (
	Contact = "contact"
	Signup  = "signup"
)

// Settings are the effective settings of a form. docs/settings.md describes them.
type Settings struct {
	RateLimit int `json:"rate_limit"`
	sieve.Policy
	SpamRetentionDays  int             `json:"spam_retention_days"`
	MinIntervalSeconds int             `json:"min_interval_seconds"`
	ResponseDelay      ResponseDelay   `json:"response_delay"`
	Challenge          ChallengePolicy `json:"challenge"`
	AllowedOrigins     []string        `json:"allowed_origins"`
	RedirectURL        string          `json:"redirect_url"`
	// Service is the hosted service whose special fields count on the form's own address too.
	Service       string        `json:"service" enum:"none,formspree,web3forms,formsubmit,netlify,formspark"`
	Uploads       Uploads       `json:"uploads"`
	Notify        Notify        `json:"notify"`
	Automations   []Automation  `json:"automations"`
	Autoresponder Autoresponder `json:"autoresponder"`
	Monitoring    Monitoring    `json:"monitoring"`
	Confirmation  Confirmation  `json:"confirmation"`
	Phone         Phone         `json:"phone"`
	SecondOpinion SecondOpinion `json:"second_opinion"`
	LanguageModel LanguageModel `json:"language_model"`
	Launch        Launch        `json:"launch"`
	Privacy       Privacy       `json:"privacy"`
}

// Privacy limits what is kept. Zero days keep a post until it is deleted.
type Privacy struct {
	RetentionDays  int  `json:"retention_days"`
	QuarantineDays int  `json:"quarantine_days"`
	ShortenIPs     bool `json:"shorten_ips"`
}

// ResponseDelay is the tarpit.
type ResponseDelay struct {
	CleanMS int `json:"clean_ms"`
	SpamMS  int `json:"spam_ms"`
}

// The modes of a challenge.
const (
	ChallengeOff         = "off"
	ChallengeProgressive = "progressive"
	ChallengeAlways      = "always"
)

// ChallengePolicy chooses a CAPTCHA.
type ChallengePolicy struct {
	Mode     string `json:"mode" enum:"off,progressive,always"`
	Provider string `json:"provider" enum:"altcha,turnstile,hcaptcha,recaptcha_v2,recaptcha_v3"`
	SiteKey  string `json:"site_key,omitempty"`
	Secret   string `json:"secret,omitempty" writeOnly:"true"`
}

// Shown returns the settings without the write-only ones.
func (s Settings) Shown() Settings {
	s.Challenge.Secret, s.Phone.AuthToken, s.SecondOpinion.Key = "", "", ""
	return s
}

const defaultRateLimit = 10

// defaults depend on the hard limit, which two soft limits follow until they are set.
func defaults(kind string, rateLimit int) Settings {
	s := Settings{
		RateLimit:          rateLimit,
		Policy:             sieve.DefaultPolicy(),
		SpamRetentionDays:  30,
		MinIntervalSeconds: 30,
		Challenge:          ChallengePolicy{Mode: ChallengeOff, Provider: "altcha"},
		AllowedOrigins:     []string{},
		Service:            "none",
		Uploads:            Uploads{Enabled: true, Types: []string{}, QuotaMiB: 1024},
		Notify:             Notify{Emails: []string{}, Webhooks: []Webhook{}},
		Automations:        []Automation{},
		SecondOpinion:      SecondOpinion{TimeoutMS: 1000},
		Launch:             Launch{Factor: 10},
		Confirmation:       Confirmation{Send: true, Subject: "Confirm your email address", Message: "Please confirm that this address is yours, to finish signing up.", DailyLimit: 2000},
		Phone:              Phone{Provider: PhoneOff, Webhooks: []Webhook{}, Countries: []string{}, PerCountryDay: 50, DailyLimit: 200},
		Autoresponder: Autoresponder{
			Subject: "We have your message", Message: "Thank you for writing to us. We will answer as soon as we can.", DailyLimit: 100,
		},
		Monitoring: Monitoring{Emails: []string{}, Digest: true, Alerts: true, WeeklyReport: true, HourUTC: 7},
	}
	s.RateLimits.PerIPMinute = sieve.SoftLimit((rateLimit + 1) / 2)
	s.RateLimits.PerIPHour = sieve.SoftLimit(2 * rateLimit)
	if kind == Signup {
		s.Timing.MinFillSeconds, s.Timing.MaxFillSeconds = 3, 3600
		s.RateLimits.PerIPHour, s.RateLimits.PerDeviceDay = 5, 3
		s.Email.CheckMX = true
		s.Challenge.Mode = ChallengeProgressive
	}
	return s
}
