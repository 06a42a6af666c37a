package api

import (
	"encoding/json"
	"reflect"

	"github.com/danielgtaylor/huma/v2"

	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/sieve"
)

// describeTypes tells OpenAPI about types whose JSON differs from their Go shape.
func describeTypes(registry huma.Registry) {
	registry.RegisterTypeAlias(reflect.TypeFor[sieve.SoftLimit](), reflect.TypeFor[softLimitSchema]())
	registry.RegisterTypeAlias(reflect.TypeFor[fields.List](), reflect.TypeFor[rawObject]())
}

type softLimitSchema int

func (softLimitSchema) Schema(huma.Registry) *huma.Schema {
	return &huma.Schema{OneOf: []*huma.Schema{
		{Type: huma.TypeInteger, Minimum: new(1.0)},
		{Type: huma.TypeBoolean, Enum: []any{false}},
	}}
}

// rawObject is a JSON object, or null, left as it came for another package to read.
type rawObject struct {
	json.RawMessage
}

func (rawObject) Schema(huma.Registry) *huma.Schema {
	return &huma.Schema{Type: huma.TypeObject, Nullable: true, AdditionalProperties: true}
}
