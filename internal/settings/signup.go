package settings

import (
	"fmt"
	"strings"

	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/phone"
)

// Confirmation is the mail that asks a new signup to confirm.
type Confirmation struct {
	// Send is false for an application that sends its own.
	Send        bool   `json:"send"`
	Subject     string `json:"subject"`
	Message     string `json:"message"`
	RedirectURL string `json:"redirect_url"`
	DailyLimit  int    `json:"daily_limit"`
}

// The ways to send a code.
const (
	PhoneOff     = "off"
	PhoneTwilio  = "twilio"
	PhoneWebhook = "webhook"
)

// Phone is how a signup's number is verified.
type Phone struct {
	Provider   string    `json:"provider" enum:"off,twilio,webhook"`
	AccountSID string    `json:"account_sid"`
	AuthToken  string    `json:"auth_token,omitempty" writeOnly:"true"`
	From       string    `json:"from"`
	Webhooks   []Webhook `json:"webhooks"`
	// DefaultCountry is for numbers without a country code. Empty Countries allows any.
	DefaultCountry string   `json:"default_country"`
	Countries      []string `json:"countries"`
	PerCountryDay  int      `json:"per_country_day"`
	DailyLimit     int      `json:"daily_limit"`
}

func (c Confirmation) validate(problems *invalid.Problems) {
	validateText("confirmation.subject", c.Subject, problems)
	validateText("confirmation.message", c.Message, problems)
	problems.Between("confirmation.daily_limit", c.DailyLimit, 1, 1_000_000)
	if c.RedirectURL != "" {
		validateURL("confirmation.redirect_url", c.RedirectURL, problems)
	}
}

func checkCountry(code string) error {
	if !phone.IsCountry(code) {
		return fmt.Errorf("%q is not a country code such as GB or US", code)
	}
	return nil
}

func (p Phone) validate(problems *invalid.Problems) {
	problems.OneOf("phone.provider", p.Provider, PhoneOff, PhoneTwilio, PhoneWebhook)
	for _, needed := range [][2]string{{"account_sid", p.AccountSID}, {"auth_token", p.AuthToken}, {"from", p.From}} {
		if p.Provider == PhoneTwilio && strings.TrimSpace(needed[1]) == "" {
			problems.Add("phone."+needed[0], "is needed for Twilio")
		}
	}
	if validateNotify("phone", Notify{Webhooks: p.Webhooks}, problems); len(p.Webhooks) > 1 || (p.Provider == PhoneWebhook && len(p.Webhooks) == 0) {
		problems.Add("phone.webhooks", "must have one webhook")
	}
	if err := checkCountry(p.DefaultCountry); err != nil && p.DefaultCountry != "" {
		problems.Add("phone.default_country", "%v", err)
	}
	problems.Each("phone.countries", p.Countries, checkCountry)
	problems.Between("phone.per_country_day", p.PerCountryDay, 1, 1_000_000)
	problems.Between("phone.daily_limit", p.DailyLimit, 1, 1_000_000)
}
