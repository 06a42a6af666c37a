// Package editor turns a form's settings into the controls of a page, and the
// posted page into a merge patch of only what was changed.
package editor

import (
	"bytes"
	"encoding/json"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/sieve"
)

type object = map[string]any

func get(doc object, path string) any {
	key, rest, nested := strings.Cut(path, ".")
	if inner, _ := doc[key].(object); nested {
		return get(inner, rest)
	}
	return doc[key]
}

func set(doc object, path string, value any) {
	key, rest, nested := strings.Cut(path, ".")
	if !nested {
		doc[key] = value
		return
	}
	inner, exists := doc[key].(object)
	if !exists {
		inner = object{}
		doc[key] = inner
	}
	set(inner, rest, value)
}

// Page is a section with its values.
type Page struct {
	Section
	Inputs []*Input
}

// These controls are no setting of their own, or have another shape than theirs.
const (
	sensitivity = "sensitivity"
	launchHours = "launch.until"
	dropdowns   = "honeypot.options"
)

func presets() map[string]sieve.Thresholds {
	return map[string]sieve.Thresholds{
		"relaxed":  {Suspicious: 41, LikelySpam: 68, DefiniteSpam: 95},
		"balanced": sieve.DefaultPolicy().Thresholds,
		"strict":   {Suspicious: 26, LikelySpam: 46, DefiniteSpam: 81},
	}
}

// Show fills a section from a form.
func (s Section) Show(form *app.Form) Page {
	encoded, _ := json.Marshal(form.Settings.Shown()) // it came from JSON
	decoder, doc := json.NewDecoder(bytes.NewReader(encoded)), object{}
	decoder.UseNumber()
	_ = decoder.Decode(&doc)
	doc["name"], doc["slug"], doc["kind"], doc[sensitivity] = form.Name, form.Slug, form.Kind, "custom"
	for name, thresholds := range presets() {
		if thresholds == form.Settings.Thresholds {
			doc[sensitivity] = name
		}
	}
	set(doc, launchHours, "")
	options, _ := get(doc, dropdowns).(object)
	var rows []any
	for _, name := range slices.Sorted(maps.Keys(options)) {
		rows = append(rows, object{"name": name, "choices": options[name]})
	}
	set(doc, dropdowns, rows)
	return Page{s, finish(fill(s.Controls, doc), "")}
}

// Read fills a section from what was posted.
func (s Section) Read(posted url.Values) Page {
	return Page{s, finish(read(s.Controls, "", posted), "")}
}

// Change leaves out what the owner did not touch, so that it goes on following
// its default, and so that a colleague's edit meanwhile is kept.
func (p Page) Change(form *app.Form, now time.Time) (c app.FormChange) {
	patch, own := object{}, map[string]**string{"name": &c.Name, "slug": &c.Slug, "kind": &c.Kind}
	for _, in := range p.Inputs {
		value := in.value()
		text, _ := value.(string)
		switch preset, isPreset := presets()[text]; {
		case in.Kind == Heading || in.hash() == in.Was:
		case own[in.Key] != nil:
			*own[in.Key] = &text
		case in.Key == sensitivity:
			if isPreset {
				patch["thresholds"] = object{"suspicious": preset.Suspicious, "likely_spam": preset.LikelySpam, "definite_spam": preset.DefiniteSpam}
			}
		case in.Key == launchHours:
			set(patch, launchHours, nil)
			if hours, _ := strconv.Atoi(text); hours > 0 {
				set(patch, launchHours, now.Add(time.Duration(hours)*time.Hour).UTC().Format(time.RFC3339))
			}
		case in.Key == dropdowns:
			set(patch, dropdowns, dropdownPatch(form, in))
		default:
			set(patch, in.Key, value)
		}
	}
	encoded, _ := json.Marshal(patch) // only strings and checked numbers
	c.Settings = string(encoded)
	return c
}

func dropdownPatch(form *app.Form, in *Input) object {
	patch := object{}
	for name := range form.Settings.Honeypot.Options {
		patch[name] = nil
	}
	for _, row := range in.Rows[:len(in.Rows)-1] {
		patch[strings.TrimSpace(row.Inputs[0].Text())] = row.Inputs[1].value()
	}
	return patch
}

// Digest names all that is in the page, so that a confirmation holds only for what was previewed.
func (p Page) Digest() (digest string) {
	for _, in := range p.Inputs {
		digest += in.hash()
	}
	return digest
}

// Blame puts each problem beside its input, and returns those that have none on this page.
func (p Page) Blame(problems invalid.Problems) (rest invalid.Problems) {
	for _, problem := range problems {
		if in := find(p.Inputs, strings.TrimPrefix(problem.Key, "settings.")); in != nil {
			in.Error = strings.TrimSpace(in.Error + " " + problem.Sentence())
		} else {
			rest = append(rest, problem)
		}
	}
	return rest
}

// find returns the innermost input at or around a path, or else the first one inside it.
func find(inputs []*Input, path string) (inside *Input) {
	for _, in := range inputs {
		switch {
		case in.Kind == Heading:
		case path == in.Name || strings.HasPrefix(path, in.Name+"[") || strings.HasPrefix(path, in.Name+"."):
			for _, row := range in.Rows {
				if inner := find(row.Inputs, path); inner != nil && strings.HasPrefix(path+".", row.Name) {
					return inner
				}
			}
			return in
		case inside == nil && strings.HasPrefix(in.Name, path+"."):
			inside = in
		}
	}
	return inside
}
