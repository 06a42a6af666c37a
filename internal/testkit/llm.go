package testkit

import (
	"encoding/json"
	"fmt"
	"net/http"
)

// Completion answers as an OpenAI-compatible server whose model wrote text.
func Completion(text string) http.HandlerFunc {
	content, _ := json.Marshal(text) // a string always encodes
	return Reply200(`{"choices":[{"finish_reason":"stop","message":{"role":"assistant","content":` + string(content) + `}}]}`)
}

// Verdict is Completion for a model that keeps to the format.
func Verdict(choice string) http.HandlerFunc {
	return Completion(`{"verdict": "` + choice + `"}`)
}

// AskLLM makes the contact form ask the language model, and sets its thresholds
// so that a message gets a verdict, "suspicious" or "likely_spam", by a few
// points. That keeps tests apart from the classifier's exact scores. It returns the score.
func (c Client) AskLLM(message, verdict string) int {
	c.T.Helper()
	body, _ := json.Marshal(map[string]any{"form": "contact", "dry_run": true, "fields": map[string]string{"message": message}}) // only strings
	var report struct {
		Score int `json:"total_score"`
	}
	c.API(http.MethodPost, "/check", string(body)).Expect(http.StatusOK).Decode(&report)
	if report.Score < 20 {
		c.T.Fatalf("the message scores only %d", report.Score)
	}
	hold := report.Score + 5
	if verdict == "likely_spam" {
		hold = report.Score - 3
	}
	c.Configure(fmt.Sprintf(`{"thresholds":{"suspicious":%d,"likely_spam":%d,"definite_spam":100},"layers":{"reputation":"off"},
		"language_model":{"enabled":true,"purpose":"Customers ask our joinery for quotes."}}`, report.Score-10, hold))
	return report.Score
}
