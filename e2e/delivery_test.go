package e2e

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/url"
	"os/exec"
	"strings"
	"testing"

	"github.com/formsieve/formsieve/internal/testkit"
)

const allowPrivate = "FORMSIEVE_ALLOW_PRIVATE_WEBHOOKS=true"

func mailEnv(scheme string, server *testkit.SMTP) []string {
	address := url.URL{Scheme: scheme, Host: server.Addr, User: url.UserPassword(testkit.SMTPUser, testkit.SMTPPassword)}
	return []string{"FORMSIEVE_SMTP_URL=" + address.String(), "FORMSIEVE_MAIL_FROM=forms@shop.example"}
}

func notifying(hooks ...*testkit.Receiver) string {
	var webhooks []string
	for _, hook := range hooks {
		webhooks = append(webhooks, `{"url":"`+hook.URL+`"}`)
	}
	return `{"rate_limits":{"per_form_minute":false},"notify":{"emails":["owner@shop.example"],"webhooks":[` + strings.Join(webhooks, ",") + `]}}`
}

func awaitAllSent(s *server) {
	testkit.Eventually(s.T, "nothing is pending", func() bool {
		return strings.Contains(s.API("GET", "/forms/contact/deliveries?state=pending", "").Body, `"data":[]`)
	})
}

func TestMailGoesOverEitherKindOfTLSWithEitherLogin(t *testing.T) {
	t.Parallel()
	for scheme, security := range map[string]string{"smtp": "starttls", "smtps": "tls"} {
		for _, mechanism := range []string{"PLAIN", "LOGIN"} {
			smtp := testkit.StartSMTP(t, security, mechanism)
			in := newInstallation(t, append(mailEnv(scheme, smtp), "SSL_CERT_FILE=ca.pem")...)
			in.write("ca.pem", string(smtp.Certificate))
			s := in.serve()
			s.Configure(notifying())
			s.API("POST", "/forms/contact/deliveries/test", "").Expect(200, `"ok":true`)
			if mails := smtp.Mails(); len(mails) != 1 || !mails[0].Secure {
				t.Errorf("%s with %s: %+v", security, mechanism, mails)
			}
		}
	}
	for security, want := range map[string]string{"tls": "certificate", "starttls": "may need smtp://"} {
		s := newInstallation(t, mailEnv("smtps", testkit.StartSMTP(t, security, "PLAIN"))...).serve()
		s.Configure(notifying(testkit.StartReceiver(t)))
		s.API("POST", "/forms/contact/deliveries/test", "").Expect(200, want, "needs --allow-private-webhooks")
	}
	newInstallation(t).fails(2, []string{"serve", "--smtp-url", "mail.example:587", "--autoresponder-limit=x"}, "--smtp-url", "--mail-from", "--autoresponder-limit")
}

func TestEverythingArrivesAfterAnOutageAndAKill(t *testing.T) {
	t.Parallel()
	smtp, hook := testkit.StartSMTP(t, "starttls", "LOGIN"), testkit.StartReceiver(t)
	in := newInstallation(t, append(mailEnv("smtp", smtp), allowPrivate)...)
	s := in.serve()
	s.Configure(notifying(hook))
	smtp.SetDown(true)
	hook.Answer(503)
	const posts = 12
	for range posts {
		s.Post(enquiry()).Expect(201)
	}
	testkit.Eventually(t, "both have failed", func() bool {
		attempts := s.API("GET", "/forms/contact/deliveries", "").Body
		return strings.Contains(attempts, "Try again later") && strings.Contains(attempts, "answered 503")
	})
	// The kill then finds deliveries claimed, and their answers still to come.
	before := len(hook.Calls())
	hook.Handle(testkit.Hang)
	testkit.Eventually(t, "a call hangs", func() bool { return len(hook.Calls()) > before })
	s.process.Kill()

	smtp.SetDown(false)
	hook.Answer(200)
	restarted := in.serve()
	awaitAllSent(restarted)
	known := restarted.API("GET", "/forms/contact/deliveries?state=sent", "").Body
	ids := map[string]bool{}
	for _, call := range hook.Calls() {
		ids[call.Get("Webhook-Id")] = true
	}
	for _, mail := range smtp.Mails() {
		ids[strings.TrimSuffix(mail.Get("Message-ID")[1:], "@shop.example>")] = true
	}
	for id := range ids {
		contains(t, known, `"id":"`+id+`"`)
	}
	if len(ids) != 2*posts || len(hook.Calls()) <= posts {
		t.Errorf("%d ids, in %d calls and %d mails", len(ids), len(hook.Calls()), len(smtp.Mails()))
	}
}

func TestTwoNodesDoNotBothSendAndADeadReceiverDelaysNoOther(t *testing.T) {
	database, err := testkit.NeedPostgres(t).NewDatabase()
	check(t, err)
	smtp, hook, dead := testkit.StartSMTP(t, "", "PLAIN"), testkit.StartReceiver(t), testkit.StartReceiver(t)
	dead.Handle(testkit.Hang)
	in := newInstallation(t, append(mailEnv("smtp", smtp), allowPrivate, "FORMSIEVE_DATABASE_URL="+database)...)
	nodes := []*server{in.serve()}
	nodes[0].Configure(notifying(dead, hook))
	nodes = append(nodes, in.serve())
	load := startLoad(t, 8, nodes...)
	load.await(100, 201)
	posts := len(load.stop())
	testkit.Eventually(t, "all have arrived", func() bool { return len(hook.Calls()) >= posts && len(smtp.Mails()) >= posts })
	ids := map[string]bool{}
	for _, call := range hook.Calls() {
		ids[call.Get("Webhook-Id")] = true
	}
	for _, mail := range smtp.Mails() {
		ids[mail.Get("Message-ID")] = true
	}
	if got := [...]int{len(ids), len(hook.Calls()) + len(smtp.Mails())}; got != [...]int{2 * posts, 2 * posts} || len(dead.Calls()) == 0 || len(dead.Calls()) >= posts {
		t.Errorf("%d posts: ids and messages %v, and %d calls that hang", posts, got, len(dead.Calls()))
	}
}

func TestTheStandardWebhooksPackageVerifiesOurSignatures(t *testing.T) {
	t.Parallel()
	npmFile(t, "standardwebhooks")
	hook := testkit.StartReceiver(t)
	s := newInstallation(t, allowPrivate).serve()
	contains(t, &s.process.Stdout, "No mail server is set")
	s.Configure(notifying(hook))
	var form struct {
		Settings struct {
			Notify struct{ Webhooks []struct{ Secret string } }
		}
	}
	s.API("GET", "/forms/contact", "").Decode(&form)
	s.Post(enquiry("note", "Zoë 😀 <&>")).Expect(201)
	testkit.Eventually(t, "the webhook has come", func() bool { return len(hook.Calls()) == 1 })

	call, headers := hook.Calls()[0], map[string]string{}
	for name := range call.Header {
		headers[name] = call.Get(name)
	}
	for body, want := range map[string]string{call.Body: "submission.created", call.Body + " ": "No matching signature"} {
		input, _ := json.Marshal(object{"secret": form.Settings.Notify.Webhooks[0].Secret, "body": body, "headers": headers})
		cmd := exec.CommandContext(t.Context(), testkit.NeedTool(t, "node"), "verify-webhook.js")
		cmd.Stdin = bytes.NewReader(input)
		out, err := cmd.CombinedOutput()
		contains(t, fmt.Sprint(string(out), err), want)
	}
}
