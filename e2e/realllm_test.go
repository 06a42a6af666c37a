//go:build realllm

package e2e

import (
	"os"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/testkit"
)

// TestARealLLM checks that a real server's answer is understood. It does not check that the answer is right.
func TestARealLLM(t *testing.T) {
	address := os.Getenv("LLM_URL")
	if address == "" {
		t.Fatal("set LLM_URL, LLM_MODEL and, if the server needs one, LLM_KEY")
	}
	for _, verdict := range []string{"suspicious", "likely_spam"} {
		t.Run(verdict, func(t *testing.T) {
			s := newInstallation(t, "FORMSIEVE_LLM_KEY="+os.Getenv("LLM_KEY")).serve("--llm-url", address, "--llm-model", os.Getenv("LLM_MODEL"))
			s.AskLLM(testkit.Pitch, verdict)
			id := s.Post(testkit.Encode("message", testkit.Pitch)).Expect(201).Text("id")
			got := s.Stored(id)
			for start := time.Now(); got.Analysis.Has("content.llm_due") && time.Since(start) < time.Minute; got = s.Stored(id) {
				time.Sleep(100 * time.Millisecond)
			}
			report := got.Analysis
			if !report.Has("content.llm_real") && !report.Has("content.llm_spam") && !report.Has("content.llm_unsure") {
				t.Fatalf("no answer: %+v\n%s", report, s.log)
			}
			t.Logf("%s became %s: %s", verdict, report.Verdict, report.Signals[len(report.Signals)-1].Reason)
		})
	}
}
