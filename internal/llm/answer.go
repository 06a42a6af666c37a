package llm

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"
)

// Answer is the model's choice. Nothing else that it writes is kept.
type Answer string

// The choices.
const (
	Real   Answer = "real"
	Spam   Answer = "spam"
	Unsure Answer = "unsure"
)

var (
	// Some chat templates write the opening tag themselves, so only the closing one is looked for.
	reasoning = regexp.MustCompile(`(?is)^.*(</think>|</thinking>|\[/think\])`)
	codeFence = regexp.MustCompile("(?is)^```(?:json)?(.*)```$")
	// bareChoice is the whole answer of a model that ignores the format: the word, perhaps labelled or decorated.
	bareChoice = regexp.MustCompile("(?i)^[\\s\"'`*]*(?:verdict[\\s\"'*]*:[\\s\"'`*]*)?([a-z]+)[\\s\"'`*.!]*$")
)

// readCompletion finds the answer in the body of a chat completion.
func readCompletion(body []byte) (Answer, error) {
	var completion struct {
		Choices []struct {
			Message      struct{ Content string }
			FinishReason string `json:"finish_reason"`
		}
	}
	err := json.Unmarshal(body, &completion)
	if err != nil || len(completion.Choices) == 0 {
		return "", fmt.Errorf("%w: the reply is not a chat completion; check the URL", ErrUnreadable)
	}
	choice := completion.Choices[0]
	if choice.FinishReason == "length" {
		return "", fmt.Errorf("%w: the model ran out of tokens; turn its reasoning off", ErrUnreadable)
	}
	return parseAnswer(choice.Message.Content)
}

// parseAnswer accepts a choice only if it is the whole text after any reasoning.
// Searching prose for one would misread "not spam", and a quote of the visitor.
func parseAnswer(text string) (Answer, error) {
	text = strings.TrimSpace(reasoning.ReplaceAllString(text, ""))
	text = codeFence.ReplaceAllString(text, "$1")

	var object struct{ Verdict string }
	if json.Unmarshal([]byte(text), &object) == nil {
		text = object.Verdict
	}
	match := bareChoice.FindStringSubmatch(text)
	if match == nil {
		return "", ErrUnreadable
	}
	answer := Answer(strings.ToLower(match[1]))
	if answer != Real && answer != Spam && answer != Unsure {
		return "", ErrUnreadable
	}
	return answer, nil
}
