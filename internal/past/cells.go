package past

import (
	"slices"
	"strings"
	"unicode"

	"github.com/formsieve/formsieve/internal/fields"
)

// cells is what is left of a row as the export's own columns are taken out.
type cells fields.List

// key makes "Created At (UTC)", "createdAt" and "created_at" one name. A leading underscore counts.
func key(name string) string {
	name = strings.TrimSpace(name)
	letters := strings.TrimSuffix(strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name), "utc")
	if strings.HasPrefix(name, "_") {
		return "_" + letters
	}
	return letters
}

// find returns the place of the first of the keys that is there, or -1. Where a
// name comes twice, the later is the export's.
func (c *cells) find(keys ...string) int {
	place, rank := -1, len(keys)
	for i, f := range *c {
		if r := slices.Index(keys, key(f.Name)); r >= 0 && r <= rank {
			place, rank = i, r
		}
	}
	return place
}

func (c *cells) remove(i int) fields.Field {
	if i < 0 {
		return fields.Field{}
	}
	f := (*c)[i]
	*c = slices.Delete(*c, i, i+1)
	return f
}

func (c *cells) take(keys ...string) (f fields.Field, found bool) {
	i := c.find(keys...)
	return c.remove(i), i >= 0
}

// takeIf leaves a value that does not fit, since that is a visitor's answer to a question of the same name.
func (c *cells) takeIf(fits func(string) bool, keys ...string) string {
	i := c.find(keys...)
	if i < 0 || !isEmpty((*c)[i]) && !fits(strings.TrimSpace((*c)[i].Text)) {
		return ""
	}
	return textOf(c.remove(i))
}

func isEmpty(f fields.Field) bool { return len(f.Items) == 0 && textOf(f) == "" }

func textOf(f fields.Field) string {
	if f.Kind == fields.Literal && f.Text == "null" {
		return ""
	}
	return strings.TrimSpace(f.Text)
}
