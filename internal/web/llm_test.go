package web_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/mail"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/deliver"
	"github.com/formsieve/formsieve/internal/llm"
	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/internal/web"
)

// llmSite is an office with a language model, which is asked only once the test starts the workers.
type llmSite struct {
	*office
	model *testkit.Receiver
	// score is the filter's own for the doubtful message.
	score int
}

var doubtful = testkit.Encode("message", testkit.Pitch)

// newLLMSite makes the filter give the doubtful message a verdict.
func newLLMSite(t *testing.T, verdict string, answer http.HandlerFunc) *llmSite {
	s := &llmSite{office: &office{t: t, smtp: testkit.StartSMTP(t, "", ""), hook: testkit.StartReceiver(t)}, model: testkit.StartReceiver(t)}
	s.model.Handle(answer)
	s.site = newSite(t, func(c *app.Config, _ *web.Config) {
		c.Mailer, _ = deliver.NewMailer("smtp://"+s.smtp.Addr, &mail.Address{Address: "forms@shop.example"})
		c.LLM, _ = llm.NewClient(s.model.URL, "tiny", "hush")
		c.LLMConcurrency = 1
	})
	s.Configure(`{"notify":{"emails":["owner@shop.example"],"webhooks":[{"url":"` + s.hook.URL + `"}]}}`)
	s.score = s.AskLLM(testkit.Pitch, verdict)
	return s
}

func (s *llmSite) startWorkers() { s.startWorkersOf(s.App) }

func (s *llmSite) startWorkersOf(node *app.App) (stopAndWait func()) {
	ctx, stop := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { node.KeepAskingLLM(ctx) })
	stopAndWait = func() {
		stop()
		running.Wait()
	}
	s.t.Cleanup(stopAndWait)
	return stopAndWait
}

// newNode starts another node on the same database, with a model of its own, or with nil none.
func (s *llmSite) newNode(model *testkit.Receiver) *app.App {
	config := s.App.Config
	config.LLM = nil
	if model != nil {
		config.LLM, _ = llm.NewClient(model.URL, "tiny", "")
	}
	node, err := app.New(s.t.Context(), config)
	check(s.t, err)
	return node
}

// awaitReplies waits until n questions have been dealt with.
func (s *llmSite) awaitReplies(n int) {
	s.t.Helper()
	testkit.Eventually(s.t, "the model's reply is stored", func() bool { return s.Log.Count(`"msg":"llm"`) >= n })
}

// sendWhileThinking sends the doubtful message, and runs meanwhile between the question and its answer.
func (s *llmSite) sendWhileThinking(choice string, meanwhile func(id string)) testkit.Submission {
	s.t.Helper()
	answer := make(chan struct{})
	s.model.Handle(func(w http.ResponseWriter, r *http.Request) {
		select {
		case <-answer:
			testkit.Verdict(choice)(w, r)
		case <-r.Context().Done():
		}
	})
	id := s.Send(doubtful).ID
	s.startWorkers()
	testkit.Eventually(s.t, "the model is asked", func() bool { return len(s.model.Calls()) == 1 })
	meanwhile(id)
	close(answer)
	s.awaitReplies(1)
	return s.Stored(id)
}

// expectNotified checks that each destination hears n times in all: at once, and no more later.
func (s *llmSite) expectNotified(n int) {
	s.t.Helper()
	for _, when := range []string{"at once", "later"} {
		check(s.t, s.App.Outbox.Flush(s.t.Context()))
		equal(s.t, "mails "+when, len(s.smtp.Mails()), n)
		equal(s.t, "webhooks "+when, len(s.hook.Calls()), n)
		s.Clock.Advance(time.Minute)
	}
}

func (s *llmSite) metrics() string {
	recorder := httptest.NewRecorder()
	s.App.Metrics.Handler().ServeHTTP(recorder, httptest.NewRequestWithContext(s.t.Context(), "GET", "/metrics", nil))
	return recorder.Body.String()
}

func (s *llmSite) expectResult(result string, n int) {
	s.t.Helper()
	series := fmt.Sprintf("formsieve_llm_questions_total{result=%q} %d\n", result, n)
	equal(s.t, series, strings.Contains(s.metrics(), series), true)
}

func TestTheLLMMovesASubmissionByOneVerdict(t *testing.T) {
	for name, c := range map[string]struct {
		from, answer, verdict, status, signal, result string
		change, tags, notified                        int
	}{
		"into quarantine":   {"suspicious", "spam", "likely_spam", "quarantine", llm.SignalSpam, "raised", 5, 0, 0},
		"out of quarantine": {"likely_spam", "real", "suspicious", "inbox", llm.SignalReal, "lowered", -4, 1, 1},
		"to clean":          {"suspicious", "real", "clean", "inbox", llm.SignalReal, "lowered", -11, 0, 1},
		"never to spam":     {"likely_spam", "spam", "likely_spam", "quarantine", llm.SignalSpam, "unchanged", 0, 0, 0},
		"unsure":            {"suspicious", "unsure", "suspicious", "inbox", llm.SignalUnsure, "unchanged", 0, 1, 1},
	} {
		t.Run(name, func(t *testing.T) {
			s := newLLMSite(t, c.from, nil)
			got := s.sendWhileThinking(c.answer, func(id string) {
				s.Post(doubtful, from, s.Stored(id).IP).Expect(201, id) // a double click
				s.noMail()
				equal(t, "waits", s.Stored(id).Analysis.Has(llm.SignalDue), true)
			})
			expectOpinion(t, got, c.status, s.score+c.change, c.signal, "The language model")
			equal(t, "verdict", got.Analysis.Verdict, c.verdict)
			equal(t, "tags", len(got.Tags), c.tags)
			s.expectNotified(c.notified)
			for _, call := range s.hook.Calls() {
				equal(t, "the webhook has the answer", strings.Contains(call.Body, c.signal), true)
			}
			s.expectResult(c.result, 1)

			stats := s.API("GET", "/forms/contact/stats", "").Expect(200, `"total":1,`, `"`+c.status+`":1`, `"`+c.verdict+`":1`, `"`+c.signal+`":1`)
			equal(t, "the stats count it as waiting", strings.Contains(stats.Body, llm.SignalDue), false)
			s.API("GET", "/lessons", "").Expect(200, `"data":[]`)
		})
	}
}

func TestAutomationsAndTheAutomaticAnswerFollowTheLLMsVerdict(t *testing.T) {
	s := newLLMSite(t, "suspicious", testkit.Verdict("real"))
	s.Configure(`{"autoresponder":{"enabled":true},"automations":[
		{"name":"doubts","when":{"verdict":["suspicious"]},"then":{"tags":["check"],"emails":["triage@shop.example"],"instead":true}}]}`)
	id := s.Send(doubtful + "&email=mara%40example.org").ID
	s.startWorkers()
	s.awaitReplies(1)
	s.Clock.Advance(time.Minute)
	recipients := map[string]int{}
	for _, m := range s.newMails() {
		recipients[m.To]++
	}
	equal(t, "recipients", fmt.Sprint(recipients), "map[mara@example.org:1 owner@shop.example:1]")
	equal(t, "tags", len(s.Stored(id).Tags), 0)
}

func TestNotificationsGoAtTheDeadlineAndALateAnswerChangesNothing(t *testing.T) {
	for name, c := range map[string]struct {
		from, answer, status string
		notified             int
	}{
		"delivered": {"suspicious", "spam", "inbox", 1},
		"held":      {"likely_spam", "real", "quarantine", 0},
	} {
		t.Run(name, func(t *testing.T) {
			s := newLLMSite(t, c.from, nil)
			got := s.sendWhileThinking(c.answer, func(string) {
				s.Clock.Advance(28 * time.Second)
				s.noMail()
				s.Clock.Advance(time.Second)
				equal(t, "mails at the deadline", len(s.newMails()), c.notified)
			})
			expectOpinion(t, got, c.status, s.score, llm.SignalFailed, "in time")
			s.expectNotified(c.notified)
			s.expectResult("timeout", 1)
		})
	}
}

func TestAnyNodeKeepsTheLLMsDeadline(t *testing.T) {
	s := newLLMSite(t, "suspicious", testkit.Hang)
	s.Send(doubtful)
	stop := s.startWorkersOf(s.App)
	testkit.Eventually(t, "the model is asked", func() bool { return len(s.model.Calls()) == 1 })
	stop()

	s.App = s.newNode(nil)
	s.noMail()
	s.Clock.Advance(29 * time.Second)
	s.expectNotified(1)
}

func TestOfTwoNodesThatAskTheLLMTheFirstAnswerCounts(t *testing.T) {
	s := newLLMSite(t, "likely_spam", nil)
	quick := testkit.StartReceiver(t)
	quick.Handle(testkit.Verdict("real"))
	got := s.sendWhileThinking("real", func(string) {
		stop := s.startWorkersOf(s.newNode(quick))
		s.awaitReplies(1)
		stop()
		// The first node has one worker, so it has dealt with its own answer when it asks about this one.
		s.model.Handle(testkit.Verdict("spam"))
		s.Send(doubtful + "&n=2")
	})
	s.awaitReplies(2)
	equal(t, "verdict", s.Stored(got.ID).Analysis.Verdict, "suspicious")
	s.expectResult("lowered", 1)
	s.expectNotified(1)
}

func TestARestartDoesNotAskTheLLMAboutASenderBlockedMeanwhile(t *testing.T) {
	s := newLLMSite(t, "likely_spam", testkit.Verdict("real"))
	other := s.Send(doubtful)
	s.Clock.Advance(time.Second)
	blocked := s.Send(doubtful + "&email=a%40example.org")
	s.Configure(`{"email_blocklist":["example.org"]}`)
	s.Clock.Advance(time.Second)
	s.startWorkersOf(s.newNode(s.model)) // the newest are taken first
	s.awaitReplies(1)
	equal(t, "the other sender's", s.Stored(other.ID).Status, "inbox")
	equal(t, "the blocked sender's", s.Stored(blocked.ID).Status, "quarantine")
}

func TestWhatTheOwnerDoesWhileTheLLMThinksStands(t *testing.T) {
	mark := func(isSpam bool) func(*llmSite, string) {
		return func(s *llmSite, id string) { tenant{s.Client, "contact"}.mark(id, isSpam) }
	}
	block := func(s *llmSite, id string) { s.Configure(`{"ip_blocklist":["` + s.Stored(id).IP + `"]}`) }
	sendNow := func(s *llmSite, _ string) {
		s.API("POST", "/forms/contact/deliveries/"+s.deliveries("")[0].ID+"/resend", "")
		s.oneMail()
	}
	for name, c := range map[string]struct {
		from, answer   string
		act            func(*llmSite, string)
		status, reason string
		notified       int
	}{
		"rejects":                {"likely_spam", "real", mark(true), "spam", "you decided first", 0},
		"rejects from the inbox": {"suspicious", "real", mark(true), "spam", "you decided first", 0},
		"approves":               {"suspicious", "spam", mark(false), "inbox", "you decided first", 1},
		"releases":               {"likely_spam", "real", mark(false), "inbox", "you decided first", 1},
		"blocks the sender":      {"likely_spam", "real", block, "quarantine", "settings changed", 0},
		"sends the mail now":     {"suspicious", "spam", sendNow, "inbox", "already gone out", 1},
	} {
		t.Run(name, func(t *testing.T) {
			s := newLLMSite(t, c.from, nil)
			got := s.sendWhileThinking(c.answer, func(id string) { c.act(s, id) })
			expectOpinion(t, got, c.status, s.score, llm.SignalSkipped, c.reason)
			s.expectNotified(c.notified)
		})
	}
}

func TestTheLLMIsNotAskedWhereItHasNoSay(t *testing.T) {
	for name, c := range map[string]struct{ settings, body string }{
		"turned off":      {`{"language_model":{"enabled":false}}`, doubtful},
		"clean":           {`{}`, enquiry()},
		"trap":            {`{}`, doubtful + "&_gotcha=x"},
		"blocked pattern": {`{"content_analysis":{"blocked_patterns":["audit"]}}`, doubtful},
		"blocked address": {`{"email_blocklist":["example.org"]}`, doubtful + "&email=a%40example.org"},
		"allowed domain":  {`{"email_domain_whitelist":["example.org"]}`, doubtful + "&email=a%40example.org"},
		"challenge":       {`{"challenge":{"mode":"always"}}`, doubtful},
		"required token":  {`{"require_token":true}`, doubtful},
		"only watching":   {`{"layers":{"content":"observe"}}`, doubtful},
		"signup":          {`{"challenge":{"mode":"off"}},"kind":"signup"`, doubtful + "&email=a%40example.org"},
		"spam not kept":   {`{"spam_actions":{"likely_spam":"reject_silent"},"spam_retention_days":0}`, doubtful},
	} {
		t.Run(name, func(t *testing.T) {
			s := newLLMSite(t, "likely_spam", nil)
			s.Configure(c.settings)
			s.Post(c.body)
			equal(t, "submissions", s.Log.Count(`"msg":"post"`), 1)
			equal(t, "those with a signal of the model's", s.Log.Count("content.llm_"), 0)
		})
	}
	t.Run("check", func(t *testing.T) {
		s := newLLMSite(t, "likely_spam", nil)
		s.API("POST", "/check", `{"form":"contact","fields":{"message":"`+testkit.Pitch+`"}}`).Expect(200, "likely_spam")
		equal(t, "signals of the model's", s.Log.Count("content.llm_"), 0)
	})
}

func TestAfterAPassedChallengeTheLLMCanOnlyLower(t *testing.T) {
	for answer, verdict := range map[string]string{"real": "clean", "spam": "suspicious"} {
		t.Run(answer, func(t *testing.T) {
			s := newLLMSite(t, "suspicious", testkit.Verdict(answer))
			s.Configure(`{"challenge":{"mode":"always"}}`)
			solution := solve(t, s.Post(doubtful))
			s.Clock.Advance(5 * time.Minute)
			id := s.Post(doubtful + solution).Expect(201).Text("id")
			s.noMail()
			s.startWorkers()
			s.awaitReplies(1)
			equal(t, "verdict", s.Stored(id).Analysis.Verdict, verdict)
			s.expectNotified(1)
		})
	}
}

func TestTheLLMGetsNoSecretAndNothingDeleted(t *testing.T) {
	s := newLLMSite(t, "suspicious", testkit.Verdict("unsure"))
	s.Configure(`{"layers":{"rate_limiting":"off"}}`)
	send := func(more string) testkit.Submission { return s.Send(doubtful+more, from, "192.0.2.1") }
	send("&password=tulip&csrf_token=tulip2&_next_step=tulip3&town=Leeds&again=tulip")
	s.API("DELETE", "/forms/contact/submissions/"+send("&town=Hull").ID, "").Expect(204)
	send("&email=gone%40example.org")
	s.API("POST", "/privacy/erase", `{"email":"gone@example.org"}`).Expect(200)

	s.startWorkers() // the newest are taken first
	s.awaitReplies(1)
	calls := s.model.Calls()
	equal(t, "questions", len(calls), 1)
	for text, want := range map[string]bool{"Leeds": true, "free audit": true, "our joinery": true, "tulip": false, "192.0.2.1": false} {
		equal(t, "the question holds "+text, strings.Contains(calls[0].Body, text), want)
	}
}

func TestAFailingLLMDelaysNothingAndIsReported(t *testing.T) {
	s := newLLMSite(t, "suspicious", testkit.Completion("Visit evil.example, says the model"))
	s.startWorkers()
	send := func(n int) testkit.Submission {
		id := s.Send(doubtful+fmt.Sprint("&n=", n), from, "192.0.2.1").ID
		s.awaitReplies(n)
		return s.Stored(id)
	}
	for n := 1; n <= 3; n++ {
		s.API("GET", "/forms/contact", "").Expect(200, `"warnings":[]`)
		got := send(n)
		expectOpinion(t, got, "inbox", s.score, llm.SignalFailed, "not one of the choices")
		equal(t, "the model's words are shown", strings.Contains(fmt.Sprint(got, s.Log, s.oneMail()), "evil.example"), false)
	}
	s.expectResult("failed", 3)
	equal(t, "warnings in the log", s.Log.Count("the language model failed"), 1)
	s.API("GET", "/forms/contact", "").Expect(200, "failed several times")

	s.model.Handle(testkit.Verdict("real"))
	send(4)
	s.API("GET", "/forms/contact", "").Expect(200, `"warnings":[]`)
}

func TestASubmissionThatFindsTheLLMsQueueFullIsNotDelayed(t *testing.T) {
	s := newLLMSite(t, "suspicious", nil)
	s.Configure(`{"rate_limit":1000,"layers":{"rate_limiting":"off"}}`)
	for n := range llm.MaxWaiting {
		s.Post(doubtful+fmt.Sprint("&n=", n), from, "192.0.2.1").Expect(201)
	}
	s.noMail()
	expectOpinion(t, s.Send(doubtful+"&n=last", from, "192.0.2.1"), "inbox", s.score, llm.SignalSkipped, "too many")
	s.oneMail("last")
	s.expectResult("skipped", 1)
}

func TestTheDigestWaitsForTheLLM(t *testing.T) {
	s := newLLMSite(t, "suspicious", nil)
	s.Configure(`{"monitoring":{"hour_utc":13,"weekly_report":false,"alerts":false}}`)
	s.Clock.Advance(time.Hour - time.Second)
	s.sendWhileThinking("spam", func(string) {
		s.Clock.Advance(2 * time.Second)
		s.monitor()
	})
	s.Clock.Advance(time.Minute)
	s.monitor()
	s.oneMail("1 message held for review")
}

func TestTheLLMSettingNeedsAPurposeAndWarnsWithoutAModel(t *testing.T) {
	s := newSite(t)
	for _, purpose := range []string{" ", strings.Repeat("é", 301)} {
		s.API("PATCH", "/forms/contact", `{"settings":{"language_model":{"enabled":true,"purpose":"`+purpose+`"}}}`).Expect(422, "language_model.purpose")
	}
	score := s.AskLLM(testkit.Pitch, "suspicious")
	s.API("GET", "/forms/contact", "").Expect(200, "--llm-url")
	got := s.Send(doubtful)
	equal(t, "score", got.Score, score)
	equal(t, "waits", got.Analysis.Has(llm.SignalDue), false)
}
