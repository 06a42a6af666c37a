package deliver

import (
	"errors"
	"net/mail"
	"testing"

	"github.com/formsieve/formsieve/internal/testkit"
)

func TestOnlyTheRecipientsOwnCodesMeanABadAddress(t *testing.T) {
	server := testkit.StartSMTP(t, "", "")
	mailer, err := NewMailer("smtp://"+server.Addr, &mail.Address{Address: "forms@shop.example"})
	if err != nil {
		t.Fatal(err)
	}
	const recipient = "Helo@example.org"
	for _, c := range []struct {
		name, command string
		code          int
		text          string
		want          bool
	}{
		{"unknown user", "RCPT", 550, "5.1.1 <" + recipient + ">: Recipient address rejected: User unknown in relay recipient table", true},
		{"bad syntax", "RCPT", 501, "5.1.3 Invalid address", true},
		{"null MX", "RCPT", 556, "5.1.10 Recipient address has null MX", true},
		{"disabled mailbox", "RCPT", 550, "5.2.1 The account is inactive", true},
		{"bare 550", "RCPT", 550, "No such user", true},
		{"550 with the undefined code", "RCPT", 550, "5.0.0 User unknown", true},
		{"bare 551", "RCPT", 551, "User not local", true},
		{"bare 553", "RCPT", 553, "Mailbox name not allowed", true},
		{"an IP address is no code", "RCPT", 550, "5.7.1.9 has no such user", true},
		{"unknown user after the data", "DATA", 550, "5.1.1 User unknown", true},
		{"daily quota", "DATA", 554, "5.2.0 STOREDRV.Submission.Exception:SubmissionQuotaExceededException", false},
		{"unverified sender", "DATA", 554, "Message rejected: Email address is not verified", false},
		{"bare 550 for the content", "DATA", 550, "Message refused", false},
		{"HELO at RCPT", "RCPT", 504, "5.5.2 <box>: Helo command rejected: need fully-qualified hostname", false},
		{"HELO with a bare 550", "RCPT", 550, "Access denied - Invalid HELO name", false},
		{"sender's syntax", "RCPT", 501, "5.1.7 Bad address", false},
		{"sender's domain", "RCPT", 553, "5.1.8 Domain not found", false},
		{"unknown sender", "RCPT", 550, "5.1.0 <forms@shop.example>: Sender address rejected: User unknown", false},
		{"policy", "RCPT", 550, "5.7.1 Blocked", false},
		{"policy in qmail's words", "RCPT", 553, "sorry, that domain is not in my list (#5.7.1)", false},
		{"relaying", "RCPT", 550, "relay not permitted", false},
		{"full mailbox", "RCPT", 552, "5.2.2 Over quota", false},
		{"a code that only starts like 5.2.1", "RCPT", 550, "5.2.121 Too many messages an hour", false},
		{"bare 554", "RCPT", 554, "Transaction failed", false},
		{"temporary", "RCPT", 450, "4.1.1 Not verified yet", false},
		{"the sender's own command", "MAIL", 550, "5.1.1 No such user", false},
	} {
		t.Run(c.name, func(t *testing.T) {
			server.SetHook(func(command, _ string) error {
				if command != c.command {
					return nil
				}
				return testkit.SMTPReply(c.code, c.text)
			})
			err := mailer.Send(t.Context(), Mail{ID: "1", To: recipient, AutoReply: "Thank you"})
			failure, ok := errors.AsType[*Failure](err)
			if !ok || failure.BadRecipient != c.want {
				t.Errorf("got %+v, want BadRecipient %v", failure, c.want)
			}
		})
	}
}
