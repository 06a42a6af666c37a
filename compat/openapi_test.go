package compat

import (
	"bytes"
	"encoding/json"
	"fmt"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/formsieve/formsieve/internal/web/webtest"
)

func TestTheHTTPAPIStays(t *testing.T) {
	s := webtest.Start(t, nil)
	served := strings.ReplaceAll(s.Do("GET", "/api/v1/openapi.json", "").Expect(200).Body, s.URL, "http://127.0.0.1:8080")
	var document bytes.Buffer
	check(t, json.Indent(&document, []byte(strings.TrimSpace(served)+"\n"), "", " "))
	keep(t, "openapi.json", document.String(), routesOf(t))
}

type schema struct {
	Ref                  string `json:"$ref"`
	Type                 any
	Enum                 []any
	Required             []string
	Properties           map[string]*schema
	Items                *schema
	AdditionalProperties json.RawMessage
	OneOf, AnyOf         []*schema
	limits
}

type limits struct {
	Default, Format, Pattern, Minimum, Maximum, MinLength, MaxLength, MinItems, MaxItems any `json:",omitempty"`
}

type body struct {
	Required bool
	Content  map[string]struct{ Schema *schema }
}

type document struct {
	Components struct{ Schemas map[string]*schema }
	Paths      map[string]map[string]struct {
		Parameters []struct {
			Name, In string
			Required bool
			Schema   *schema
		}
		RequestBody body
		Responses   map[string]body
	}
}

// routesOf reads an OpenAPI document as what a caller may send, and may expect back.
func routesOf(t *testing.T) func(string) []string {
	return func(text string) (all []string) {
		var d document
		check(t, json.Unmarshal([]byte(text), &d))
		for route, operations := range d.Paths {
			for method, op := range operations {
				at, required := method+" "+route, []string{}
				for _, p := range op.Parameters {
					if all = append(all, d.describe(at+" "+p.In+" "+p.Name, p.Schema, true)...); p.Required {
						required = append(required, p.Name)
					}
				}
				all = append(all, fmt.Sprint(at, " needs ", required, ", and a body: ", op.RequestBody.Required))
				for kind, content := range op.RequestBody.Content {
					all = append(all, d.describe(at+" takes "+kind+" ", content.Schema, true)...)
				}
				for status, response := range op.Responses {
					all = append(all, at+" answers "+status)
					for kind, content := range response.Content {
						all = append(all, d.describe(at+" answers "+status+" "+kind+" ", content.Schema, false)...)
					}
				}
			}
		}
		return all
	}
}

// describe puts all that an input demands on one line, so that a new demand is a
// break. Each thing that an output gives has its own line, so that a new one is none.
func (d *document) describe(at string, s *schema, isInput bool) (all []string) {
	if s == nil {
		return nil
	}
	if s.Ref != "" {
		return d.describe(at, d.Components.Schemas[path.Base(s.Ref)], isInput)
	}
	all = append(all, fmt.Sprint(at, " is ", s.Type))
	if isInput {
		limits, _ := json.Marshal(s.limits) // it came from JSON
		all = append(all, fmt.Sprintf("%s needs %v, within %s, from a list: %v", at, slices.Sorted(slices.Values(s.Required)), limits, s.Enum != nil))
	} else {
		for _, name := range s.Required {
			all = append(all, at+" always has "+name)
		}
	}
	for _, value := range s.Enum {
		all = append(all, fmt.Sprint(at, " may be ", value))
	}
	for name, property := range s.Properties {
		all = append(all, d.describe(at+"."+name, property, isInput)...)
	}
	for _, choice := range slices.Concat(s.OneOf, s.AnyOf) {
		all = append(all, d.describe(at+" or", choice, isInput)...)
	}
	if values := new(schema); json.Unmarshal(s.AdditionalProperties, values) == nil {
		all = append(all, d.describe(at+".*", values, isInput)...)
	}
	return append(all, d.describe(at+"[]", s.Items, isInput)...)
}

func TestBreaksOfARouteAreToldFromAdditions(t *testing.T) {
	const source = `{"paths":{"/forms":{"post":{
		"parameters":[{"name":"limit","in":"query","schema":{"type":"integer","maximum":500}}],
		"requestBody":{"content":{"json":{"schema":{"required":["slug"],"properties":{"slug":{"type":"string"},"kind":{"enum":["a","b"]}}}}}},
		"responses":{"201":{"content":{"json":{"schema":{"$ref":"#/components/schemas/Form"}}}}}}}},
		"components":{"schemas":{"Form":{"required":["id"],"properties":{"id":{"type":"number"}}}}}}`
	expectBreaks(t, source, routesOf(t), map[[2]string]bool{
		{"/forms", "/sheets"}: true, {"500", "100"}: true, {`"in":"query"`, `"in":"query","required":true`}: true,
		{`["slug"]`, `["slug","kind"]`}: true, {`["a","b"]`, `["a"]`}: true, {"201", "200"}: true,
		{`["id"]`, `[]`}: true, {`"number"`, `["number","null"]`}: true,
		{`["a","b"]`, `["a","b","c"]`}: false, {`["id"]`, `["id","name"]`}: false, {`"slug":{`, `"name":{},"slug":{`}: false,
		{`"parameters":[`, `"parameters":[{"name":"q","in":"query"},`}: false,
	})
}
