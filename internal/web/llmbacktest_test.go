package web_test

import "testing"

func TestABacktestKeepsTheLLMsAnswer(t *testing.T) {
	s := newLLMSite(t, "suspicious", nil)
	s.sendWhileThinking("spam", func(string) {})
	s.API("POST", "/forms/contact/backtest", `{"settings":{"spam_actions":{"suspicious":"process"}}}`).Expect(200, `"changed":0`)
	s.API("POST", "/forms/contact/backtest", `{"settings":{"spam_actions":{"likely_spam":"process"}}}`).Expect(200, `"newly_delivered":1`)
	equal(t, "questions", len(s.model.Calls()), 1)
}
