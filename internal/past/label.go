package past

import (
	"fmt"
	"slices"
	"strings"
)

// Label is what an export says of a post.
type Label int

// The labels. Undecided is for a post that waited for its owner's review.
const (
	Unlabelled Label = iota
	Ham
	Undecided
	Spam
)

var (
	// labelColumns can mean nothing else, so a strange value in one is an error.
	labelColumns = []string{"_label", "isspam", "_spam"}
	// A form can have a field called state, so folderColumns count only where they name a folder.
	folderColumns = []string{"status", "state", "folder", "label", "spamstatus"}
)

func folderLabel(value string) Label {
	switch strings.ToLower(strings.TrimSpace(value)) {
	case "spam", "junk":
		return Spam
	case "ham", "inbox", "not spam", "not_spam", "verified":
		return Ham
	case "quarantine":
		return Undecided
	}
	return Unlabelled
}

// answerLabel also takes an answer to "is it spam?", in a spreadsheet's own language.
func answerLabel(value string) Label {
	switch strings.ToLower(strings.TrimSpace(value)) {
	case "true", "yes", "y", "1", "1.0", "wahr", "ja", "vrai", "oui", "verdadero", "sí", "vero", "waar":
		return Spam
	case "false", "no", "n", "0", "0.0", "falsch", "nein", "faux", "non", "falso", "onwaar", "nee":
		return Ham
	}
	return folderLabel(value)
}

// takeLabel removes the label from a row. column is the one that the operator named, if any.
func (c *cells) takeLabel(column string) (Label, error) {
	names := labelColumns
	if column != "" {
		names = []string{key(column)}
	}
	if f, found := c.take(names...); found {
		label := answerLabel(f.Text)
		if label == Unlabelled && !isEmpty(f) {
			return label, fmt.Errorf("%s must be spam or ham, or yes or no, not %.40q", f.Name, f.Text)
		}
		return label, nil
	}
	for i, f := range *c {
		label := Unlabelled
		switch name := key(f.Name); {
		case column != "":
		case name == "spam":
			label = answerLabel(f.Text)
		case slices.Contains(folderColumns, name):
			label = folderLabel(f.Text)
		}
		if label != Unlabelled {
			c.remove(i)
			return label, nil
		}
	}
	return Unlabelled, nil
}
