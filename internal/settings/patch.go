package settings

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/formsieve/formsieve/internal/invalid"
)

// object is a JSON object whose numbers are [json.Number].
type object = map[string]any

// Load returns the effective settings for what [Patch] returned.
func Load(kind, stored string) (Settings, error) {
	set, err := parse(stored)
	if err != nil {
		return Settings{}, err
	}
	var problems invalid.Problems
	return resolve(kind, set, &problems), problems.Err()
}

// Patch applies a JSON merge patch (RFC 7396) to stored settings, where null
// restores a default, and returns what to store. If the patch is bad, the
// error is an [invalid.Problems] that names every bad key.
func Patch(kind, stored, patch string) (string, error) {
	before, err := parse(stored)
	if err != nil {
		return "", err
	}
	changes, err := parse(patch)
	if err != nil || !utf8.ValidString(patch) {
		return "", invalid.Problems{{Message: "must be a JSON object, in UTF-8"}}
	}
	if changes == nil {
		return "{}", nil
	}
	var problems invalid.Problems
	// The patch is read alone first, so that a misspelt key is refused even when it is null.
	assign(reflect.ValueOf(new(Settings)).Elem(), changes, "", &problems)

	var ignored invalid.Problems
	old := resolve(kind, before, &ignored)
	secrets := slices.Concat(old.Destinations().Webhooks, old.Phone.Webhooks)
	after := merge(before, changes)
	completeWebhooks(after, secrets)
	next := resolve(kind, after, &ignored)
	validate(next, &problems)
	next.SecondOpinion.validateMove(old.SecondOpinion, changes, &problems)
	if problems != nil {
		return "", problems
	}
	encoded, err := json.Marshal(after)
	return string(encoded), err
}

func parse(text string) (object, error) {
	if text == "" {
		return object{}, nil
	}
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	var o object
	if err := decoder.Decode(&o); err != nil {
		return nil, fmt.Errorf("settings: %w", err)
	}
	return o, nil
}

func resolve(kind string, set object, problems *invalid.Problems) Settings {
	rateLimit := defaultRateLimit
	if n, ok := set["rate_limit"].(json.Number); ok {
		if value, err := n.Int64(); err == nil && value >= 1 && value <= maxRateLimit {
			rateLimit = int(value)
		}
	}
	s := defaults(kind, rateLimit)
	assign(reflect.ValueOf(&s).Elem(), set, "", problems)
	return s
}

func merge(target, patch object) object {
	if target == nil {
		target = object{}
	}
	for key, value := range patch {
		switch value := value.(type) {
		case nil:
			delete(target, key)
		case object:
			inner, _ := target[key].(object)
			target[key] = merge(inner, value)
		default:
			target[key] = value
		}
	}
	return target
}
