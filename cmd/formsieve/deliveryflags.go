package main

import (
	"net/mail"
	"strconv"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/deliver"
	"github.com/formsieve/formsieve/internal/invalid"
)

type deliveryFlags struct {
	SMTPURL              string     `name:"smtp-url" placeholder:"URL" help:"The mail server: smtp://user:password@host:587 (STARTTLS) or smtps://…"`
	MailFrom             string     `placeholder:"ADDRESS" help:"Whom all mail comes from, such as 'Forms <forms@example.com>'."`
	AutoresponderLimit   string     `default:"500" placeholder:"N" help:"Automatic answers a day, over all forms (default: ${default})."`
	AllowPrivateWebhooks switchFlag `help:"Let webhooks reach loopback and private addresses."`
}

func (f *deliveryFlags) configure(c *app.Config, problems *invalid.Problems) {
	allowed, _ := f.AllowPrivateWebhooks.read("--allow-private-webhooks", problems)
	c.Poster = deliver.NewPoster(allowed)
	var err error
	if c.AutoReplyLimit, err = strconv.Atoi(f.AutoresponderLimit); err != nil || c.AutoReplyLimit < 0 {
		problems.Add("--autoresponder-limit", "must be a whole number, not %q", f.AutoresponderLimit)
	}
	server := secretURL("smtp-url", f.SMTPURL, deliver.CheckSMTPURL, problems)
	from, err := mail.ParseAddress(f.MailFrom)
	if err != nil && server+f.MailFrom != "" {
		problems.Add("--mail-from", "must be an address that the mail server may send from, such as forms@example.com")
	}
	if err == nil && server != "" {
		c.Mailer, _ = deliver.NewMailer(server, from) // a bad URL is among the problems
	}
}
