package main

import (
	"os"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/formsieve/formsieve/internal/invalid"
)

// dropEmptyVariables makes FORMSIEVE_X= mean the default, as compose files and
// env templates intend.
func dropEmptyVariables() {
	for _, entry := range os.Environ() {
		if name, value, _ := strings.Cut(entry, "="); strings.HasPrefix(name, "FORMSIEVE_") && strings.TrimSpace(value) == "" {
			_ = os.Unsetenv(name) // the name came from the environment
		}
	}
}

// secret returns a flag's value, or else the text of the file that its
// FORMSIEVE_…_FILE variable names.
func secret(flag, value string, problems *invalid.Problems) string {
	variable := "FORMSIEVE_" + strings.ToUpper(strings.ReplaceAll(flag, "-", "_")) + "_FILE"
	path := os.Getenv(variable)
	if value != "" || path == "" {
		return strings.TrimSpace(value)
	}
	content, err := os.ReadFile(path)
	if err != nil {
		problems.Add(variable, "%v", err)
		return ""
	}
	// Editors add a line break, and on Windows a byte-order mark or UTF-16.
	text, _, _ := transform.String(unicode.BOMOverride(transform.Nop), string(content))
	if text = strings.TrimSpace(text); text == "" {
		problems.Add(variable, "%s is empty", path)
	}
	return text
}

// secretURL is secret for an optional URL, which check must accept.
func secretURL(flag, value string, check func(string) error, problems *invalid.Problems) string {
	if value = secret(flag, value, problems); value != "" {
		if err := check(value); err != nil {
			problems.Add("--"+flag, "%v", err)
		}
	}
	return value
}
