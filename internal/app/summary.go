package app

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/formsieve/formsieve/internal/deliver"
	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/internal/store"
)

// Summary is a post in two lines.
type Summary struct {
	Who, Text string
}

var (
	namesPerson  = regexp.MustCompile(`(?i)^(your|full|first|last|given|family|contact|sur|vor|nach|f|l)?[-_ ]?(name|nom|nombre|nome|naam|имя|姓名)$`)
	looksLikeOne = regexp.MustCompile(`^[^\s@]+@[^\s@]+$`)
)

// Summarize puts the longest value first, which is most often the message.
func Summarize(sub store.Submission) Summary {
	summary := summarize(sub.Fields)
	for _, f := range sub.Files {
		summary.Text = deliver.OneLine(summary.Text+" "+f.Name, summaryLength)
	}
	return summary
}

// Summary is Summarize for a post that is already in its public form.
func (s Submission) Summary() Summary { return summarize(s.Data) }

const summaryLength = 280

func summarize(list fields.List) Summary {
	var names, rest []string
	var email string
	for name, value := range list.Leaves() {
		switch value = deliver.OneLine(value[:min(len(value), 4*summaryLength)], summaryLength); {
		case value == "" || (strings.HasPrefix(name, "_") && name != "_subject" && name != "_replyto"):
		case namesPerson.MatchString(name):
			names = append(names, value)
		case email == "" && looksLikeOne.MatchString(value):
			email = value
		default:
			if rest = append(rest, value); len(value) > len(rest[0]) {
				rest[0], rest[len(rest)-1] = value, rest[0]
			}
		}
	}
	who := strings.Trim(deliver.OneLine(strings.Join(names, " "), 60)+" · "+deliver.OneLine(email, 60), " ·")
	return Summary{Who: cmp.Or(who, "No name"), Text: deliver.OneLine(strings.Join(rest, " · "), summaryLength)}
}
