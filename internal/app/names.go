package app

import (
	"crypto/rand"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/formsieve/formsieve/internal/invalid"
)

const (
	maxNameLength = 200
	maxSlugLength = 64
)

var (
	// slugShape also fits a form's id.
	slugShape = regexp.MustCompile(`^[a-z0-9][a-z0-9_-]{0,63}$`)
	idShape   = regexp.MustCompile(`^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$`)
)

func cleanName(key, name string, problems *invalid.Problems) string {
	name = strings.TrimSpace(name)
	if name == "" || utf8.RuneCountInString(name) > maxNameLength || !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl) {
		problems.Add(key, "must be one line of 1 to %d characters", maxNameLength)
	}
	return name
}

func validateSlug(slug string, problems *invalid.Problems) {
	switch {
	case !slugShape.MatchString(slug):
		problems.Add("slug", "must be 1 to %d lower-case letters, digits, - or _, and start with a letter or digit", maxSlugLength)
	case idShape.MatchString(slug):
		problems.Add("slug", "must not look like an id")
	}
}

// slugFrom turns "Café booking" into "cafe-booking".
func slugFrom(name string) string {
	slug := strings.Join(strings.Fields(strings.Map(func(r rune) rune {
		switch {
		case r >= 'a' && r <= 'z', r >= '0' && r <= '9':
			return r
		case unicode.IsMark(r):
			return -1
		}
		return ' '
	}, norm.NFD.String(strings.ToLower(name)))), "-")
	if slug == "" || idShape.MatchString(slug) {
		return "form"
	}
	return strings.TrimSuffix(slug[:min(len(slug), maxSlugLength-7)], "-")
}

func withRandomSuffix(slug string) string {
	return slug + "-" + strings.ToLower(rand.Text()[:6])
}
