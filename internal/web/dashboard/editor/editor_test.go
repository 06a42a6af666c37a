package editor

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/formsieve/formsieve/internal/settings"
)

func paths(t reflect.Type, prefix string) (all []string) {
	switch {
	case t.Kind() == reflect.Slice && t.Elem().Kind() == reflect.Struct:
		return paths(t.Elem(), prefix)
	case t.Kind() != reflect.Struct:
		return []string{prefix}
	}
	for _, field := range reflect.VisibleFields(t) {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" {
			all = append(all, paths(field.Type, prefix+"."+name)...)
		}
	}
	return all
}

func keys(controls []Control, prefix string) (all []string) {
	for _, c := range controls {
		all = append(append(all, prefix+"."+c.Key), keys(c.Parts, prefix+"."+c.Key)...)
	}
	return all
}

func TestEverySettingHasAControl(t *testing.T) {
	var have []string
	for _, section := range Sections() {
		have = append(have, keys(section.Controls, "")...)
	}
	want := paths(reflect.TypeFor[settings.Settings](), "")
	if missing := slices.DeleteFunc(slices.Clone(want), func(path string) bool { return slices.Contains(have, path) }); len(missing) > 0 || len(want) < 70 {
		t.Errorf("of %d settings, these have none: %s", len(want), missing)
	}
}
