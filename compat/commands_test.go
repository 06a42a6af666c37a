package compat

import (
	"encoding/json"
	"fmt"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/internal/web/webtest"
)

func TestCommandsAndFlagsStay(t *testing.T) {
	binary, err := testkit.Build(t.TempDir())
	check(t, err)
	help := func(command string) string {
		out, err := exec.CommandContext(t.Context(), binary, append(strings.Fields(command), "--help")...).Output()
		check(t, err)
		return string(out)
	}
	_, listed, _ := strings.Cut(help(""), "Commands:")
	var all []string
	for _, command := range regexp.MustCompile(`(?m)^  ([a-z]+(?: [a-z]+)?)  `).FindAllStringSubmatch(listed, -1) {
		for _, name := range regexp.MustCompile(`(?m)^ {2,6}(?:-\w, )?(--[a-z-]+)|(\$FORMSIEVE_\w+)`).FindAllStringSubmatch(help(command[1]), -1) {
			all = append(all, command[1]+" "+name[1]+name[2])
		}
	}
	keep(t, "commands.txt", sortedText(all), lines)
}

func TestSettingsStay(t *testing.T) {
	var form struct{ Settings json.RawMessage }
	webtest.Start(t, nil).API("GET", "/forms/contact", "").Expect(200).Decode(&form)
	var all []string
	for name, value := range leaves(t, string(form.Settings)) {
		all = append(all, fmt.Sprintf("%s %T", name[1:], value))
	}
	keep(t, "settings.txt", sortedText(all), lines)
}

// leaves returns each plain value of a JSON text by its path. The value of a list is its length.
func leaves(t *testing.T, text string) map[string]any {
	type length int
	all := map[string]any{}
	var walk func(at string, value any)
	walk = func(at string, value any) {
		switch value := value.(type) {
		case map[string]any:
			for name, inner := range value {
				walk(at+"."+name, inner)
			}
		case []any:
			all[at] = length(len(value))
			for i, inner := range value {
				walk(fmt.Sprint(at, ".", i), inner)
			}
		default:
			all[at] = value
		}
	}
	var root any
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	check(t, decoder.Decode(&root))
	walk("", root)
	return all
}
