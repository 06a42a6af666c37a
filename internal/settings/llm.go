package settings

import (
	"strings"
	"unicode/utf8"

	"github.com/formsieve/formsieve/internal/invalid"
)

const maxPurposeChars = 300

// LanguageModel lets the operator's language model judge a form's doubtful submissions.
type LanguageModel struct {
	Enabled bool `json:"enabled"`
	// Purpose is one sentence on what the form is for.
	Purpose string `json:"purpose"`
}

func (m LanguageModel) validate(problems *invalid.Problems) {
	if m.Enabled && strings.TrimSpace(m.Purpose) == "" {
		problems.Add("language_model.purpose", "is needed to ask the language model: say in one sentence what the form is for")
	}
	if utf8.RuneCountInString(m.Purpose) > maxPurposeChars {
		problems.Add("language_model.purpose", "must have at most %d characters", maxPurposeChars)
	}
}
