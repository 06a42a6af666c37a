package web_test

import (
	"strings"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/internal/web/dashboard/editor"
)

func edit(u testkit.User, section string, changes ...string) testkit.Reply {
	path := contact + "/settings/" + section
	return u.Press(path, u.Open(path).Expect(200).Filled(changes...)...)
}

func TestSavingAnUntouchedPageChangesNothing(t *testing.T) {
	s := newSite(t)
	owner := s.owner()
	s.Configure(`{"honeypot":{"options":{"a.b":["x, y"," z"]}},"challenge":{"mode":"always","provider":"hcaptcha","site_key":"k","secret":"hush"},
		"notify":{"emails":["\"Doe, J\" <j@shop.example>"],"webhooks":[{"url":"https://a.example/","kind":"slack"}]},"timing_settings":{"min_fill_time_seconds":1.5},
		"autoresponder":{"message":"One\n\nTwo\n"},"automations":[{"when":{"max_score":0,"fields":[{"name":"a"}]},"then":{"stop":true}}]}`)
	before, err := s.App.Store.Form(t.Context(), "contact")
	check(t, err)
	for _, section := range editor.Sections() {
		if page := edit(owner, section.Slug).Expect(200, "Saved."); strings.Contains(page.Body, "hush") {
			t.Errorf("%s shows the secret", section.Slug)
		}
	}
	after, _ := s.App.Store.Form(t.Context(), "contact")
	equal(t, "the stored settings", after.Settings, before.Settings)
}

func TestSettingsAreSavedAsPeopleTypeThem(t *testing.T) {
	s := newSite(t)
	owner := s.owner()
	for _, c := range []struct {
		section, want string
		changes       []string
	}{
		{"protection", `"likely_spam":46`, []string{"sensitivity", "strict"}},
		{"protection", `"timing":"observe"`, []string{"layers.timing", "observe"}},
		{"limits", `"rate_limit":1000,"rate_limits":{"per_ip_minute":500,"per_ip_hour":false`, []string{"rate_limit", " 1,000 ", "rate_limits.per_ip_hour", ""}},
		{"checks", `"min_fill_time_seconds":2.5`, []string{"timing_settings.min_fill_time_seconds", "2,5"}},
		{"checks", `"blocked_patterns":["a, b","/c+/"]`, []string{"content_analysis.blocked_patterns", "a, b\r\n\r\n /c+/ "}},
		{"checks", `"options":{"level":["x","y"]}`, []string{"honeypot.options[0].name", "level", "honeypot.options[0].choices", "x\ny"}},
		{"checks", `"options":{}`, []string{"honeypot.options[0].remove", "on"}},
		{"notifications", `"emails":["a@shop.example","b@shop.example"],"webhooks":[{"url":"https://a.example/","kind":"discord","secret":"whsec_`,
			[]string{"notify.emails", "a@shop.example, b@shop.example", "notify.webhooks[0].url", "https://a.example/", "notify.webhooks[0].kind", "discord"}},
		{"notifications", `"digest":false,"alerts":true`, []string{"monitoring.digest", ""}},
		{"automations", `[{"when":{"category":["job","sales"],"max_score":0,"fields":[{"contains":"cv"}]},"then":{"stop":true}}]`, []string{
			"automations[0].when.category", "job", "automations[0].when.category", "sales", "automations[0].when.max_score", "0",
			"automations[0].when.fields[0].contains", "cv", "automations[0].then.stop", "on",
		}},
		{"automations", `[{"name":"First","when":{},"then":{"tags":["t"]}},{"when":{"cat`, []string{"automations[1].name", "First", "automations[1].then.tags", "t", "automations[1].position", "1"}},
		{"general", `"name":"Zoë's"`, []string{"name", "Zoë's"}},
	} {
		edit(owner, c.section, c.changes...).Expect(200, "Saved.")
		s.API("GET", "/forms/contact", "").Expect(200, c.want)
	}

	stale := owner.Open(contact + "/settings/lists")
	s.Configure(`{"ip_blocklist":["192.0.2.1"]}`)
	owner.Press(contact+"/settings/lists", stale.Filled("email_blocklist", "spam.example")...).Expect(200, "192.0.2.1", "spam.example")
}

func TestErrorsStandBesideTheirFieldAndKeepTheInput(t *testing.T) {
	s := newSite(t)
	owner := s.owner()
	s.API("POST", "/forms", `{"slug":"taken"}`).Expect(201)
	before := s.API("GET", "/forms/contact", "").Body
	edit(owner, "lists", "ip_blocklist", "192.0.2.1\nnonsense", "email_blocklist", "kept.example").Expect(422, `id="ip_blocklist-error">&#34;nonsense`, "192.0.2.1\nnonsense", "kept.example")
	edit(owner, "limits", "rate_limit", "many").Expect(422, `id="rate_limit-error">Must be a whole number`, `value="many"`)
	edit(owner, "protection", "thresholds.suspicious", "99").Expect(422, `id="thresholds.suspicious-error">Must rise`)
	edit(owner, "automations", "automations[0].when.fields[0].matches", "(").Expect(422, `id="automations[0].when.fields[0].matches-error"`, `id="automations[0].then.tags-error">Does nothing`)
	edit(owner, "general", "slug", "taken").Expect(422, `id="slug-error">Is taken`)
	owner.Press(contact+"/delete", "confirm", "yes").Expect(422, `id="confirm-error"`)
	equal(t, "the form", s.API("GET", "/forms/contact", "").Body, before)
	owner.Press(contact+"/delete", "confirm", "contact").Expect(200, "have been deleted")
}

func TestAChangeThatTouchesStoredPostsIsShownBeforeItIsSaved(t *testing.T) {
	s := newSite(t)
	owner := s.owner()
	s.Post(saying("Do you sell walnut desks?"))
	s.Post(enquiry())
	const path, patterns = contact + "/settings/checks", "content_analysis.blocked_patterns"
	preview := edit(owner, "checks", patterns, "walnut").Expect(200, "Not saved yet", "Do you sell walnut desks?", "1 newly held")
	confirmed := preview.Find(`name="confirmed" value="([^"]+)"`)
	owner.Press(path, preview.Filled("confirmed", confirmed, patterns, "oak")...).Expect(200, "Not saved yet", "oak shelves")
	s.API("GET", "/forms/contact", "").Expect(200, `"blocked_patterns":[]`)
	owner.Press(path, preview.Filled("confirmed", confirmed)...).Expect(200, "Saved.")
	s.API("GET", "/forms/contact", "").Expect(200, `"blocked_patterns":["walnut"]`)

	s.Clock.Advance(10 * day)
	edit(owner, "privacy", "privacy.retention_days", "7").Expect(200, "2 stored posts would be deleted")
}

func TestALaunchRaisesTheLimitsAndEndsByItself(t *testing.T) {
	s := newSite(t)
	owner := s.owner()
	edit(owner, "limits", "launch.until", "2").Expect(200, "raised the limits 10 times until", "2026-03-02T14:00:00Z")
	for range 40 {
		equal(t, "during it", s.Send(enquiry(), from, "192.0.2.1").Status, "inbox")
	}
	s.API("GET", "/forms/contact", "").Expect(200, `"rate_limit":10,`)
	s.Clock.Advance(2 * time.Hour)
	for range 10 {
		s.Post(enquiry(), from, "192.0.2.1").Expect(201)
	}
	s.Post(enquiry(), from, "192.0.2.1").Expect(429)
	equal(t, "held after it", len(s.List("is_spam=true")), 5)
}
