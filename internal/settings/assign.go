package settings

import (
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/formsieve/formsieve/internal/invalid"
)

// assign copies decoded JSON onto target. Unlike encoding/json it goes on after
// a fault, matches keys exactly, and names each fault by its whole path.
func assign(target reflect.Value, value any, path string, problems *invalid.Problems) {
	if value == nil {
		return
	}
	members, isObject := value.(object)
	items, isArray := value.([]any)
	switch kind := target.Kind(); {
	case kind == reflect.Struct && isObject:
		for _, key := range slices.Sorted(maps.Keys(members)) {
			if field, known := fieldByKey(target, key); known {
				assign(field, members[key], child(path, key), problems)
			} else {
				problems.Add(child(path, key), "is not a known setting")
			}
		}
	case kind == reflect.Map && isObject:
		target.Set(reflect.MakeMap(target.Type()))
		for _, key := range slices.Sorted(maps.Keys(members)) {
			item := reflect.New(target.Type().Elem()).Elem()
			assign(item, members[key], child(path, key), problems)
			target.SetMapIndex(reflect.ValueOf(key), item)
		}
	case kind == reflect.Slice && isArray:
		target.Set(reflect.MakeSlice(target.Type(), len(items), len(items)))
		for i, item := range items {
			assign(target.Index(i), item, fmt.Sprintf("%s[%d]", path, i), problems)
		}
	default:
		encoded, _ := json.Marshal(value) // it came from JSON
		pointer := target.Addr().Interface()
		if err := json.Unmarshal(encoded, pointer); err != nil {
			if _, explainsItself := pointer.(json.Unmarshaler); explainsItself {
				problems.Add(path, "%v", err)
			} else {
				problems.Add(path, "must be %s", expected[kind])
			}
		}
	}
}

var expected = map[reflect.Kind]string{
	reflect.Struct: "an object", reflect.Map: "an object", reflect.Slice: "a list", reflect.String: "a string",
	reflect.Bool: "true or false", reflect.Int: "a whole number", reflect.Pointer: "a whole number", reflect.Float64: "a number",
}

func fieldByKey(target reflect.Value, key string) (reflect.Value, bool) {
	for _, field := range reflect.VisibleFields(target.Type()) {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name == key && name != "" {
			return target.FieldByIndex(field.Index), true
		}
	}
	return reflect.Value{}, false
}

func child(path, key string) string {
	if path == "" {
		return key
	}
	return path + "." + key
}
