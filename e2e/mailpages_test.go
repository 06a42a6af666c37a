package e2e

import (
	"net/mail"
	"regexp"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/deliver"
	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/internal/web"
)

func TestAnOwnerReleasesAPostFromTheDigestInABrowser(t *testing.T) {
	smtp := testkit.StartSMTP(t, "", "")
	s := newShop(t, newTab(t), "", func(c *app.Config, _ *web.Config) {
		c.Mailer, _ = deliver.NewMailer("smtp://"+smtp.Addr, &mail.Address{Address: "forms@shop.example"})
	})
	s.Configure(`{"notify":{"emails":["owner@shop.example"]}}`)
	open := func(name string) testkit.Mail {
		check(t, s.App.Outbox.Flush(t.Context()))
		newest := smtp.Mails()[len(smtp.Mails())-1]
		s.do(chromedp.Navigate(ownersSite(t, "text/html; charset=utf-8", newest.HTML+"<style></style>")))
		s.look(name)
		return newest
	}
	s.Send(enquiry("_token", s.Token(), "note", testkit.Petition+"\n\nThanks,\nMara"))
	open("mail-flagged")
	held := s.Send(enquiry("note", testkit.Pitch, "_token", "forged"))
	s.Clock.Advance(24 * time.Hour)
	check(t, s.App.Monitor(t.Context()))
	digest := open("mail-digest")

	s.do(chromedp.Navigate(regexp.MustCompile(`http\S+/release/\S+`).FindString(digest.Text)))
	s.look("release")
	contains(t, s.Stored(held.ID).Status, "quarantine")
	s.submit(200, "Released")
	s.look("released")
	contains(t, s.Stored(held.ID).Status, "inbox")
}
