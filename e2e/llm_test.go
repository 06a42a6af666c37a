package e2e

import (
	"testing"

	"github.com/formsieve/formsieve/internal/testkit"
)

func TestLLMFlagsAreChecked(t *testing.T) {
	t.Parallel()
	in := newInstallation(t)
	in.fails(2, []string{"serve", "--llm-url", "localhost:11434", "--llm-concurrency=0"}, "--llm-url", "--llm-model", "--llm-concurrency")
	in.fails(2, []string{"serve", "--llm-model", "tiny"}, "--llm-url")
}

func TestTheLLMIsAskedAgainAfterAKill(t *testing.T) {
	t.Parallel()
	model, hook := testkit.StartReceiver(t), testkit.StartReceiver(t)
	model.Handle(testkit.Hang)
	in := newInstallation(t, allowPrivate, "FORMSIEVE_LLM_URL="+model.URL, "FORMSIEVE_LLM_MODEL=tiny", "FORMSIEVE_LLM_KEY_FILE=key.txt")
	in.write("key.txt", "hush\n")
	s := in.serve()
	s.Configure(`{"notify":{"webhooks":[{"url":"` + hook.URL + `"}]}}`)
	s.AskLLM(testkit.Pitch, "likely_spam")
	id := s.Post(testkit.Encode("message", testkit.Pitch)).Expect(201).Text("id")
	testkit.Eventually(t, "the model is asked", func() bool { return len(model.Calls()) == 1 })
	s.process.Kill()

	model.Handle(testkit.Verdict("real"))
	s = in.serve()
	testkit.Eventually(t, "the webhook is called", func() bool { return len(hook.Calls()) > 0 })
	awaitAllSent(s)
	calls := hook.Calls()
	if len(calls) != 1 {
		t.Errorf("%d webhooks, want one", len(calls))
	}
	contains(t, calls[0].Body, id, `"status":"inbox"`, "content.llm_real")
	contains(t, model.Calls()[1].Get("Authorization"), "Bearer hush")
}
