// Package passwordfield decides which fields of a submission hold a password.
//
// The rule is in rule.go. Package guard may import only the standard library,
// so it has a generated copy of that file, which a test keeps the same.
package passwordfield

import "iter"

//go:generate sh -c "{ printf '// Code generated from internal/passwordfield/rule.go. DO NOT EDIT.\\n\\n'; sed '1s/.*/package guard/' rule.go; } > ../../guard/passwordrule.go"

// Mask stands in for a password where a field must stay filled, as a trap must.
const Mask = "…"

// Named reports whether a name alone makes a field a password, on any form.
func Named(name string) bool {
	return rateName(name) == alwaysPassword
}

// Set is the passwords of one submission.
type Set struct {
	found passwords
}

// Find reads a submission's names and values.
func Find(fields iter.Seq2[string, string], isSignup bool) Set {
	return Set{findPasswords(fields, isSignup)}
}

// Has reports whether one of that submission's fields holds a password.
func (s Set) Has(name, value string) bool {
	return s.found.has(name, value)
}

// IsEmpty reports whether the submission has no password field.
func (s Set) IsEmpty() bool {
	return len(s.found.names) == 0
}
