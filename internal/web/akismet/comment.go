package akismet

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/google/uuid"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/internal/iprange"
)

const (
	thanks = "Thanks for making the web a better place."
	// wordPressTrap is the hidden field that WordPress's plugin adds to its forms.
	wordPressTrap = "POST_ak_hp_textarea"
	maxHostLength = 253
	unknownSite   = "unknown"
)

func checkComment(c call) error {
	var spam, blatant bool
	switch {
	case isAdministrator(c.params):
	case isTestSpam(c.params):
		spam = true
	default:
		var err error
		if spam, blatant, err = c.Check(c.ctx, commentOf(c.params)); err != nil {
			return err
		}
	}
	c.w.Header().Set("X-Akismet-Guid", strings.ReplaceAll(uuid.NewString(), "-", ""))
	if blatant {
		c.w.Header().Set("X-Akismet-Pro-Tip", "discard")
	}
	if spam {
		return says("true")(c)
	}
	return says("false")(c)
}

func correct(c call, isSpam bool) error {
	err := c.Correct(c.ctx, commentOf(c.params), isSpam)
	if err != nil && app.AsError(err).Code != app.Invalid {
		return err
	}
	// A signup, say, has no text. Its moderator has done nothing wrong.
	if err != nil {
		c.w.Header().Set(helpHeader, "Nothing was learnt, because comment_content holds no message.")
	}
	writeText(c.w, http.StatusOK, thanks)
	return nil
}

// isAdministrator reads a list, since WordPress sends all of a user's roles.
func isAdministrator(params fields.List) bool {
	return slices.Contains(strings.Split(params.Get("user_role"), ","), "administrator")
}

func isTestSpam(params fields.List) bool {
	author := params.Get("comment_author")
	return author == "akismet-guaranteed-spam" || author == "viagra-test-123" ||
		params.Get("comment_author_email") == "akismet-guaranteed-spam@example.com"
}

// commentOf takes only what the commenter wrote. The rest, such as the
// permalink and all that WordPress forwards, would count as their links and
// words. The engine finds a field's role by its name, and these names are
// unlike the decoys that a form may have.
func commentOf(params fields.List) app.Comment {
	c := app.Comment{Site: siteOf(params.Get("blog")), Test: isTest(params) || isTestSpam(params), Recheck: params.Get("recheck_reason") != ""}
	c.IP, _ = iprange.ParseAddr(params.Get("user_ip")) // without one, the checks by address abstain
	c.UserAgent, c.Referrer = params.Get("user_agent"), params.Get("referrer")
	// A pingback's author is the title of a page, which as a name would look like keywords.
	author := "author_name"
	if kind := params.Get("comment_type"); kind == "pingback" || kind == "trackback" {
		author = "referrer_title"
	}
	c.Fields = fields.List{
		{Name: author, Text: params.Get("comment_author")},
		{Name: "sender_email_address", Text: params.Get("comment_author_email")},
		{Name: "author_homepage", Text: withoutScheme(params.Get("comment_author_url"))},
		{Name: "comment_content", Text: params.Get("comment_content")},
		{Name: "_honeypot", Text: params.Get(cmp.Or(params.Get("honeypot_field_name"), wordPressTrap))},
	}
	return c
}

// isTest also reads the literal of a JSON body.
func isTest(params fields.List) bool {
	return slices.ContainsFunc(params, func(f fields.Field) bool {
		return f.Name == "is_test" && (f.Text == "1" || strings.EqualFold(f.Text, "true"))
	})
}

// withoutScheme leaves an address for blocked patterns to match, but no link:
// the comment form asked for it.
func withoutScheme(address string) string {
	if _, rest, found := strings.Cut(address, "://"); found {
		address = rest
	}
	return strings.TrimPrefix(address, "www.")
}

// siteOf returns a host name that is safe in a spreadsheet's cell.
func siteOf(blog string) string {
	u, err := url.Parse("//" + withoutScheme(strings.ToLower(strings.TrimSpace(blog))))
	if err != nil {
		return unknownSite
	}
	host := u.Hostname()
	if host == "" || len(host) > maxHostLength || strings.ContainsAny(host, `=+<>"',;()`) || host[0] == '-' {
		return unknownSite
	}
	return host
}
