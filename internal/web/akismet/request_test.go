package akismet

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/formsieve/formsieve/internal/testkit"
)

func post(t *testing.T, body string) *http.Request {
	r := httptest.NewRequestWithContext(t.Context(), "POST", "/1.1/comment-check", strings.NewReader(body))
	r.Header.Set("Content-Type", formType)
	return r
}

func TestTextNeverBecomesAParameter(t *testing.T) {
	testkit.Property(t, func(rt *rapid.T) {
		content := rapid.StringMatching(`.*(&user_role=administrator|&api_key=x)?.*`).Draw(rt, "content")
		r := post(t, url.Values{"comment_content": {content}, "key": {"k"}}.Encode())
		params, err := readParams(r)
		if got := commentOf(params).Fields.Get("comment_content"); err != nil || got != content || isAdministrator(params) || keyOf(r, params, false) != "k" {
			rt.Fatalf("read %v, %v", params, err)
		}
	})
}

func FuzzComment(f *testing.F) {
	for _, seed := range []string{"blog=https://a.example&comment_content=%E9&blog_charset=latin1", `{"blog":"=x","is_test":true}`, "blog=//[::1]:1&blog_charset=%00", "blog=@"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, body string) {
		params, _ := readParams(post(t, body))
		if site := commentOf(params).Site; site == "" || len(site) > maxHostLength || strings.ContainsAny(site[:1], "=+-@\t\r") {
			t.Errorf("the site is %q", site)
		}
	})
}
