package settings

import (
	"encoding/json"
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/formsieve/formsieve/internal/invalid"
)

func patched(t *testing.T, kind string, patches ...string) Settings {
	t.Helper()
	stored := "{}"
	for _, patch := range patches {
		var err error
		if stored, err = Patch(kind, stored, patch); err != nil {
			t.Fatalf("%s: %v", patch, err)
		}
	}
	s, err := Load(kind, stored)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestSoftLimitsFollowTheHardLimitUntilTheyAreSet(t *testing.T) {
	limits := patched(t, Contact, `{"rate_limit":7}`).RateLimits
	if limits.PerIPMinute != 4 || limits.PerIPHour != 14 {
		t.Errorf("%+v", limits)
	}
	limits = patched(t, Contact, `{"rate_limits":{"per_ip_minute":false}}`, `{"rate_limit":100}`).RateLimits
	if limits.PerIPMinute != 0 || limits.PerIPHour != 200 {
		t.Errorf("%+v", limits)
	}
}

func TestASignupFormHasItsOwnDefaults(t *testing.T) {
	s := patched(t, Signup)
	if s.Timing.MinFillSeconds != 3 || s.Timing.MaxFillSeconds != 3600 || s.RateLimits.PerIPHour != 5 ||
		s.RateLimits.PerDeviceDay != 3 || !s.Email.CheckMX || s.Challenge.Mode != "progressive" {
		t.Errorf("%+v", s)
	}
}

func TestAPatchMergesAndNullRestoresADefault(t *testing.T) {
	first := `{"layers":{"email":"off","content":"observe"},"honeypot":{"options":{"a":["1"],"b":["2"]}},"ip_blocklist":["192.0.2.1"]}`
	s := patched(t, Contact, first, `{"layers":{"email":null},"honeypot":{"options":{"a":null}},"ip_blocklist":["192.0.2.2"]}`)
	if s.Layers.Email != "on" || s.Layers.Content != "observe" || !reflect.DeepEqual(s.IPBlocklist, []string{"192.0.2.2"}) ||
		!reflect.DeepEqual(s.Honeypot.Options, map[string][]string{"b": {"2"}}) {
		t.Errorf("%+v", s)
	}
	if !reflect.DeepEqual(patched(t, Contact, first, "null"), patched(t, Contact)) {
		t.Error("null did not restore every default")
	}
}

func TestEffectiveSettingsCanBeSentBack(t *testing.T) {
	want := patched(t, Signup, `{"notify":{"webhooks":[{"url":"https://crm.example/hook"}]}}`)
	shown, _ := json.Marshal(want)
	if got := patched(t, Signup, string(shown)); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestABadPatchNamesEachKeyOnce(t *testing.T) {
	for patch, want := range map[string]string{
		`{"rate_limt":5,"layers":{"hunnypot":null}}`:                     "layers.hunnypot rate_limt",
		`{"Rate_Limit":5}`:                                               "Rate_Limit",
		`{"rate_limit":0}`:                                               "rate_limit",
		`{"rate_limit":2.5}`:                                             "rate_limit",
		`{"rate_limit":"10"}`:                                            "rate_limit",
		`{"rate_limit":false}`:                                           "rate_limit",
		`{"rate_limit":99999999999999999999}`:                            "rate_limit",
		`{"rate_limits":{"per_ip_hour":0,"per_ip_minute":true}}`:         "rate_limits.per_ip_hour rate_limits.per_ip_minute",
		`{"layers":"off","ip_whitelist":"192.0.2.1"}`:                    "ip_whitelist layers",
		`{"ip_whitelist":["192.0.2.1",7]}`:                               "ip_whitelist[1]",
		`{"redirect_url":"/thanks","spam_retention_days":-1}`:            "spam_retention_days redirect_url",
		`{"allowed_origins":["shop.example"]}`:                           "allowed_origins[0]",
		`{"honeypot":{"options":{"level":[]}}}`:                          "honeypot.options.level",
		`{"notify":{"webhooks":[{"url":"https://a.example","knd":""}]}}`: "notify.webhooks[0].knd",
		`[]`: "",
	} {
		_, err := Patch(Contact, "{}", patch)
		problems, _ := errors.AsType[invalid.Problems](err)
		var keys []string
		for _, p := range problems {
			keys = append(keys, p.Key)
		}
		if got := strings.Join(keys, " "); got != want || err == nil {
			t.Errorf("%s: got %q, want %q\n%v", patch, got, want, err)
		}
	}
}

func TestSecrets(t *testing.T) {
	const hook = `{"challenge":{"secret":"hush"},"notify":{"webhooks":[{"url":"https://crm.example/hook"}]}}`
	first, _ := Patch(Contact, "{}", hook)
	second, _ := Patch(Contact, first, hook)
	s, err := Load(Contact, second)
	if err != nil || first != second || !strings.HasPrefix(s.Notify.Webhooks[0].Secret, "whsec_") {
		t.Errorf("a webhook's secret was not made and kept: %s, then %s (%v)", first, second, err)
	}
	if shown, _ := json.Marshal(s.Shown()); strings.Contains(string(shown), "hush") || s.Challenge.Secret != "hush" {
		t.Errorf("shown: %s", shown)
	}
}

func FuzzPatch(f *testing.F) {
	f.Add(`{"rate_limit":3,"honeypot":{"options":{"a":["b"]}},"notify":{"webhooks":[{"url":"http://a.example"}]}}`)
	f.Add(`{"ip_whitelist":[null],"layers":null}`)
	f.Fuzz(func(t *testing.T, patch string) {
		stored, err := Patch(Contact, "{}", patch)
		if err != nil {
			return
		}
		if s, err := Load(Contact, stored); err != nil || s.Validate() != nil {
			t.Fatalf("%s was taken but cannot be used: %v, %v", stored, err, s.Validate())
		}
	})
}
