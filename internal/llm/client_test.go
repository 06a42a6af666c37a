package llm

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/sieve"
)

var question = Question{Purpose: "Quotes for joinery.", Fields: []sieve.Field{{Name: "message", Value: "Oak shelves?"}}}

func newTestClient(t *testing.T, answer http.HandlerFunc) (*Client, *testkit.Receiver) {
	t.Helper()
	server := testkit.StartReceiver(t)
	server.Handle(answer)
	client, err := NewClient(server.URL, "tiny", "hush")
	if err != nil {
		t.Fatal(err)
	}
	return client, server
}

func TestEndpointOf(t *testing.T) {
	for address, want := range map[string]string{
		"http://llm.example:11434":                   "http://llm.example:11434/v1/chat/completions",
		"http://llm.example/v1/":                     "http://llm.example/v1/chat/completions",
		"https://llm.example/api/chat/completions":   "https://llm.example/api/chat/completions",
		"https://llm.example/openai/x?api-version=1": "https://llm.example/openai/x/chat/completions?api-version=1",
		"llm.example:11434":                          "",
		"ftp://llm.example":                          "",
		"http://:80":                                 "",
	} {
		got, err := endpointOf(address)
		if got != want || (err == nil) != (want != "") {
			t.Errorf("%s: got %q and %v, want %q", address, got, err, want)
		}
	}
}

func TestAskSendsTheKeyTheModelAndASchema(t *testing.T) {
	client, server := newTestClient(t, testkit.Verdict("spam"))
	answer, err := client.Ask(t.Context(), question)
	if answer != Spam || err != nil {
		t.Fatalf("got %q and %v", answer, err)
	}
	call := server.Calls()[0]
	sent := call.URI + " " + call.Get("Authorization") + " " + call.Body
	for _, want := range []string{"/v1/chat/completions Bearer hush ", `"model":"tiny"`, `"enum":["real","spam","unsure"]`, `"max_tokens":1024`, "Oak shelves?"} {
		if !strings.Contains(sent, want) {
			t.Errorf("%s is missing from %s", want, sent)
		}
	}
}

func TestAskFindsAndRemembersWhatAServerAccepts(t *testing.T) {
	for refused, wantCalls := range map[string]int{"response_format": 3, "temperature": 4} {
		t.Run(refused, func(t *testing.T) {
			client, server := newTestClient(t, nil)
			server.Handle(func(w http.ResponseWriter, r *http.Request) {
				calls := server.Calls()
				if strings.Contains(calls[len(calls)-1].Body, refused) {
					w.WriteHeader(http.StatusBadRequest)
					return
				}
				testkit.Completion("Real.")(w, r)
			})
			for range 2 {
				answer, err := client.Ask(t.Context(), question)
				if answer != Real || err != nil {
					t.Fatalf("got %q and %v", answer, err)
				}
			}
			if got := len(server.Calls()); got != wantCalls {
				t.Errorf("%d calls, want %d", got, wantCalls)
			}
		})
	}
}

func TestAskFails(t *testing.T) {
	elsewhere := testkit.StartReceiver(t)
	status := func(code int) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Location", elsewhere.URL)
			http.Error(w, "hush, Oak shelves?", code)
		}
	}
	for name, c := range map[string]struct {
		answer http.HandlerFunc
		want   error
		hint   string
	}{
		"wrong key":     {status(401), ErrRefused, "check the key"},
		"unknown model": {status(404), ErrRefused, "model's name"},
		"always 400":    {status(400), ErrRefused, "status 400"},
		"loading":       {status(503), ErrRefused, "status 503"},
		"redirect":      {status(307), ErrRefused, "not followed"},
		"a web page":    {testkit.Reply200("<html>hush"), ErrUnreadable, "not a chat completion"},
		"no choices":    {testkit.Reply200(`{"choices":[]}`), ErrUnreadable, "not a chat completion"},
		"null content":  {testkit.Reply200(`{"choices":[{"message":{"content":null}}]}`), ErrUnreadable, ""},
		"cut short":     {testkit.Reply200(`{"choices":[{"finish_reason":"length","message":{"content":"spam"}}]}`), ErrUnreadable, "out of tokens"},
		"too long":      {testkit.Completion(strings.Repeat(" ", maxReplyBytes) + "spam"), ErrUnreadable, "longer than 64 KiB"},
		"hangs up":      {func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }, ErrUnreachable, "EOF"},
	} {
		t.Run(name, func(t *testing.T) {
			client, _ := newTestClient(t, c.answer)
			_, err := client.Ask(t.Context(), question)
			text := fmt.Sprint(err)
			if !errors.Is(err, c.want) || !strings.Contains(text, c.hint) || strings.Contains(text, "hush") || strings.Contains(text, "Oak") {
				t.Errorf("got %v, want %v with %q", err, c.want, c.hint)
			}
			if client.dialect.Load() != withSchema {
				t.Error("a failure gave up the schema for later questions")
			}
		})
	}
	if len(elsewhere.Calls()) > 0 {
		t.Error("a redirect was followed")
	}
}

func TestAskEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	client, _ := newTestClient(t, func(w http.ResponseWriter, r *http.Request) {
		cancel()
		testkit.Hang(w, r)
	})
	_, err := client.Ask(ctx, question)
	if !errors.Is(err, ErrTimeout) {
		t.Errorf("got %v", err)
	}
}
