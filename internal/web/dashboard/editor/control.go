package editor

// Kind is how a setting is edited.
type Kind string

// The kinds.
const (
	Heading Kind = "heading"
	Line    Kind = "line"
	Prose   Kind = "prose"
	// Secret is never shown, and stays as it is if left blank.
	Secret Kind = "secret"
	// Number goes back to its default if left blank, and Limit is then off.
	Number Kind = "number"
	Limit  Kind = "limit"
	Switch Kind = "switch"
	Menu   Kind = "menu"
	// Radio is one of some options, and Ticks any number.
	Radio Kind = "radio"
	Ticks Kind = "ticks"
	// Lines has an entry on each line. List also takes commas between them.
	Lines Kind = "lines"
	List  Kind = "list"
	// Rows is a list of objects.
	Rows Kind = "rows"
)

// Control edits the setting at the JSON path Key.
type Control struct {
	Kind             Kind
	Key, Label, Help string
	Options          []Option
	// Parts are the controls of each row, and Noun is what one row is called.
	Parts   []Control
	Noun    string
	Ordered bool
}

// Option is one choice.
type Option struct {
	Value, Label string
	// Hint has the numbers that choosing it sets, for the script.
	Hint string
}

// Section is one page of settings.
type Section struct {
	Slug, Title string
	// Judges says that it has settings which decide a verdict.
	Judges   bool
	Controls []Control
}

// control takes any options as values and labels in turn.
func control(kind Kind, key, label, help string, options ...string) Control {
	c := Control{Kind: kind, Key: key, Label: label, Help: help}
	for i := 0; i+1 < len(options); i += 2 {
		c.Options = append(c.Options, Option{Value: options[i], Label: options[i+1]})
	}
	return c
}

func heading(label, help string) Control { return control(Heading, "", label, help) }

func rows(key, label, help, noun string, parts ...Control) Control {
	return Control{Kind: Rows, Key: key, Label: label, Help: help, Noun: noun, Parts: parts}
}
