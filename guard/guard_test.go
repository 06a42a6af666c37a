package guard_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/formsieve/formsieve/guard"
	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/internal/web/webtest"
)

// post returns which handler got a form, and with what.
func post(t *testing.T, config guard.Config, body string) (string, guard.Result) {
	t.Helper()
	client, err := guard.New(config)
	if err != nil {
		t.Fatal(err)
	}
	var result guard.Result
	handler := func(name string) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			result = guard.ResultOf(r)
			fmt.Fprint(w, name, " ", result.Decision, " ", r.PostFormValue("password"), result.Err != nil)
		}
	}
	w, r := httptest.NewRecorder(), httptest.NewRequestWithContext(t.Context(), "POST", "/", strings.NewReader(body))
	r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	client.Middleware(handler("create"), handler("decline")).ServeHTTP(w, r)
	return w.Body.String(), result
}

func TestTheMiddlewareRoutesEachDecision(t *testing.T) {
	s := webtest.Start(t, nil)
	s.API("POST", "/forms", `{"slug":"join","kind":"signup","settings":{"challenge":{"mode":"off"}}}`).Expect(201)
	config := guard.Config{URL: s.URL, Key: s.NewKey(app.DefaultWorkspace, app.ScopeCheck), Form: "join", WhenDown: guard.FailOpen}
	for body, want := range map[string]string{
		"email=a@example.org&_gotcha=x": "decline deny false", "email=a@": "decline invalid false",
		"email=b@example.org&" + strings.Repeat("x=1&", 600): "decline invalid false", strings.Repeat("x", 2<<20): "decline invalid false",
	} {
		if got, _ := post(t, config, body); got != want {
			t.Errorf("%.40s: %s, want %s", body, got, want)
		}
	}
	got, result := post(t, config, "email=mara@example.org&password=hush")
	client, _ := guard.New(config)
	_, confirmErr := client.Confirm(t.Context(), result.ID)
	signup, err := client.Event(t.Context(), result.ID, "activated")
	if got != "create allow hushfalse" || confirmErr != nil || err != nil || signup.State != "active" {
		t.Errorf("%s, then %+v: %v, %v", got, signup, confirmErr, err)
	}
}

func TestTheClientResendsAndVerifiesAPhone(t *testing.T) {
	s, texts := webtest.Start(t, nil), testkit.StartReceiver(t)
	s.Configure(`{"challenge":{"mode":"off"},"email_checks":{"check_mx":false},"phone":{"provider":"webhook","webhooks":[{"url":"` + texts.URL + `"}]}}`)
	s.API("PATCH", "/forms/contact", `{"kind":"signup"}`).Expect(200)
	config := guard.Config{URL: s.URL, Key: s.NewKey(app.DefaultWorkspace, app.ScopeCheck), Form: "contact", WhenDown: guard.FailClosed}
	_, result := post(t, config, "email=mara@example.org")
	client, _ := guard.New(config)

	s.Clock.Advance(2 * time.Minute)
	signup, err := client.Resend(t.Context(), result.ID)
	if mails := strings.Count(s.API("GET", "/forms/contact/deliveries", "").Body, `"state"`); err != nil || signup.State != "pending" || mails != 2 {
		t.Errorf("after a resend: %+v, %d mails, %v", signup, mails, err)
	}

	if err := client.SendCode(t.Context(), result.ID, "+44 7400 123456"); err != nil {
		t.Fatal(err)
	}
	_, err = client.CheckCode(t.Context(), result.ID, "wrong")
	if refusal, ok := errors.AsType[*guard.Error](err); !ok || refusal.Status != http.StatusUnprocessableEntity {
		t.Errorf("a wrong code: %v", err)
	}
	code := regexp.MustCompile(`"code":"(\d+)"`).FindStringSubmatch(texts.Calls()[0].Body)[1]
	if signup, err = client.CheckCode(t.Context(), result.ID, code); err != nil || signup.Phone != "+447400123456" {
		t.Errorf("the right code: %+v, %v", signup, err)
	}
}

func TestWhenFormsieveHangsTheStatedChoiceDecides(t *testing.T) {
	silent := testkit.StartReceiver(t)
	silent.Handle(testkit.Hang)
	for choice, want := range map[guard.Fallback]string{guard.FailOpen: "create allow hushtrue", guard.FailClosed: "decline limited hushtrue"} {
		config := guard.Config{URL: silent.URL, Key: "k", Form: "join", WhenDown: choice, Timeout: 200 * time.Millisecond}
		if got, _ := post(t, config, "email=a@example.org&password=hush&user[passWord]=hush&pass2=hush&confirm=hush&senha=hush2&passport=kept"); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	testkit.Eventually(t, "a call has come", func() bool { return len(silent.Calls()) > 0 })
	if sent := silent.Calls()[0].Body; strings.Contains(sent, "hush") || !strings.Contains(sent, "kept") {
		t.Errorf("it sent %s", sent)
	}
	if _, err := guard.New(guard.Config{URL: silent.URL, Key: "k", Form: "join"}); err == nil {
		t.Error("there is a default choice")
	}
}
