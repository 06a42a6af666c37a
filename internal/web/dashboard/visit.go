package dashboard

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"net/http"
	"strconv"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/store"
)

// visit is one request, and what its page's frame shows.
type visit struct {
	*site
	ctx context.Context
	w   http.ResponseWriter
	r   *http.Request

	// Session is nil before a login, and Form outside a form's pages.
	Session *app.Session
	Form    *app.Form

	Title, Tab string
	Notice     notice
	Warnings   []warning
	// Waiting is how many posts are in quarantine.
	Waiting string
	// Errors is by the name of a field, with "" for the page.
	Errors map[string]string
	Data   any

	status int
}

// notice tells what the last action did.
type notice struct {
	Text string
	Bad  bool
	// Undo is a ticket for the form with the id FormID.
	Undo, FormID string
}

func (v *visit) posted(name string) string { return v.r.PostFormValue(name) }

// Typed is for a page that is shown again with its errors.
func (v *visit) Typed(name string) string { return v.r.PostForm.Get(name) }

// Here is this page's path and query, to come back to.
func (v *visit) Here() string { return v.r.URL.RequestURI() }

// At links to a page of the form.
func (v *visit) At(path string) string { return v.prefix + v.Form.Path() + path }

func (v *visit) cursor() (store.Cursor, error) {
	after, ok := store.ParseCursor(v.r.URL.Query().Get("after"))
	if !ok {
		return after, noSuchPage()
	}
	return after, nil
}

// paged takes one item more than a page, and returns the page and the cursor of the next, if any.
func paged[T any](list []T, place func(T) store.Cursor) (page []T, next string) {
	if len(list) <= pageSize {
		return list, ""
	}
	return list[:pageSize], place(list[pageSize-1]).String()
}

// With links to this page with one parameter changed, from its top unless that is "after".
func (v *visit) With(name, value string) string {
	query := v.r.URL.Query()
	query.Del("after")
	if query.Set(name, value); value == "" {
		query.Del(name)
	}
	return v.prefix + v.r.URL.EscapedPath() + "?" + query.Encode()
}

func (v *visit) redirect(path string) error {
	http.Redirect(v.w, v.r, v.prefix+path, http.StatusSeeOther)
	return nil
}

// done goes on to a page that tells what was done, so that reloading repeats nothing.
func (v *visit) done(path string, n notice) error {
	encoded, _ := json.Marshal(n) // only strings
	v.Session.LeaveNotice(v.ctx, string(encoded))
	return v.redirect(path)
}

// refusal is an error that only the dashboard has.
type refusal struct {
	status         int
	Title, Message string
}

func (r *refusal) Error() string { return r.Message }

func noSuchPage() error {
	return &refusal{http.StatusNotFound, "Not found", "There is no such page."}
}

func forged() error {
	return &refusal{http.StatusForbidden, "Nothing was changed", "The request came from another site, or from a page that is older than your login. Reload the page and try again."}
}

func (v *visit) refusalOf(err error) *refusal {
	if known, ok := errors.AsType[*refusal](err); ok {
		return known
	}
	e := app.AsError(err)
	if e.RetryAfter > 0 {
		v.w.Header().Set("Retry-After", strconv.Itoa(int(math.Ceil(e.RetryAfter.Seconds()))))
	}
	switch e.Code {
	case app.NotFound:
		return &refusal{http.StatusNotFound, "Not found", e.Message}
	case app.Unavailable:
		return &refusal{http.StatusServiceUnavailable, "Something went wrong", e.Message}
	default:
		statuses := map[app.Code]int{app.Unauthorized: http.StatusUnauthorized, app.RateLimited: http.StatusTooManyRequests, app.Conflict: http.StatusConflict}
		status, listed := statuses[e.Code]
		if !listed {
			status = http.StatusUnprocessableEntity
		}
		return &refusal{status, "That did not work", e.Message}
	}
}

func (v *visit) fail(err error) {
	r := v.refusalOf(err)
	v.status, v.Title, v.Data, v.Errors = r.status, r.Title, r, nil
	v.render("error")
}

// again shows a page once more, with what was typed and with err beside its fields.
func (v *visit) again(err error, page handler) error {
	r := v.refusalOf(err)
	if r.status == http.StatusNotFound {
		return err
	}
	v.status, v.Errors = r.status, map[string]string{}
	for _, p := range app.AsError(err).Problems {
		v.Errors[p.Key] = p.Sentence()
	}
	if len(v.Errors) == 0 {
		v.Errors[""] = r.Message
	}
	return page(v)
}
