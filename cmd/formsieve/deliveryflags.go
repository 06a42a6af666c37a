package main

import (
	"net/mail"
	"strconv"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/deliver"
	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/invisible"
	"github.com/formsieve/formsieve/internal/origin"
)

type deliveryFlags struct {
	SMTPURL              string     `name:"smtp-url" placeholder:"URL" help:"The mail server: smtp://user:password@host:587 (STARTTLS) or smtps://…"`
	MailFrom             string     `placeholder:"ADDRESS" help:"Whom all mail comes from, such as 'Forms <forms@example.com>'."`
	AutoresponderLimit   string     `default:"500" placeholder:"N" help:"Automatic answers a day, over all forms (default: ${default})."`
	ConfirmationLimit    string     `default:"10000" placeholder:"N" help:"Confirmation mails for signups a day, over all forms (default: ${default})."`
	TwilioURL            string     `name:"twilio-url" placeholder:"URL" help:"Another address for Twilio's API."`
	AllowPrivateWebhooks switchFlag `help:"Let webhooks reach loopback and private addresses."`
}

func wholeNumber(flag, value string, problems *invalid.Problems) int {
	n, err := strconv.Atoi(value)
	if err != nil || n < 0 {
		problems.Add(flag, "must be a whole number, not %q", value)
	}
	return n
}

func (f *deliveryFlags) configure(c *app.Config, problems *invalid.Problems) {
	allowed, _ := f.AllowPrivateWebhooks.read("--allow-private-webhooks", problems)
	c.Poster = deliver.NewPoster(allowed)
	c.AutoReplyLimit = wholeNumber("--autoresponder-limit", f.AutoresponderLimit, problems)
	c.ConfirmationLimit = wholeNumber("--confirmation-limit", f.ConfirmationLimit, problems)
	if c.TwilioURL = f.TwilioURL; c.TwilioURL != "" && origin.Of(c.TwilioURL) == "" {
		problems.Add("--twilio-url", "must be a whole http or https URL")
	}
	server := secretURL("smtp-url", f.SMTPURL, deliver.CheckSMTPURL, problems)
	from, err := mail.ParseAddress(invisible.Strip(f.MailFrom))
	if err != nil && server+f.MailFrom != "" {
		problems.Add("--mail-from", "must be an address that the mail server may send from, such as forms@example.com")
	}
	if err == nil && server != "" {
		c.Mailer, _ = deliver.NewMailer(server, from) // a bad URL is among the problems
	}
}
