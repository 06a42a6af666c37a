package dashboard

import (
	"errors"
	"strings"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/store"
)

const (
	workspacePath = home + "/workspace"
	lessonsShown  = 20
)

type workspacePage struct {
	store.Workspace
	Users       []store.User
	Invitations []store.Invitation
	Keys        []store.Key
	Lessons     []store.Lesson
	// Invited and NewKey are secrets, which are shown once and never stored.
	Invited *app.Invited
	NewKey  string
	// ForWordPress says what NewKey is for.
	ForWordPress bool
}

func (p workspacePage) show(v *visit) error {
	var errs [5]error
	p.Workspace, errs[0] = v.Session.Details(v.ctx)
	p.Users, errs[1] = v.Session.Users(v.ctx)
	p.Invitations, errs[2] = v.Session.Invitations(v.ctx)
	p.Keys, errs[3] = v.Session.Keys(v.ctx)
	p.Lessons, errs[4] = v.Session.Lessons(v.ctx, store.Cursor{}, lessonsShown)
	if err := errors.Join(errs[:]...); err != nil {
		return err
	}
	return v.show("workspace", "Workspace", p)
}

func showWorkspace(v *visit) error { return workspacePage{}.show(v) }

func invite(v *visit) error {
	invited, err := v.Session.Invite(v.ctx, v.posted("email"))
	if err != nil {
		return v.again(err, showWorkspace)
	}
	v.r.PostForm = nil
	return workspacePage{Invited: &invited}.show(v)
}

func createKey(v *visit) error {
	scope := v.posted("scope")
	key, err := v.Session.CreateKey(v.ctx, scope, strings.TrimSpace(v.posted("name")))
	if err != nil {
		return v.again(err, showWorkspace)
	}
	v.r.PostForm = nil
	return workspacePage{NewKey: key, ForWordPress: scope == app.ScopeWordPress}.show(v)
}

func share(v *visit) error {
	if err := v.Session.Share(v.ctx, v.posted("share") != ""); err != nil {
		return err
	}
	return v.done(workspacePath, notice{Text: "Saved."})
}

// remove takes whichever of the page's buttons was pressed.
func remove(v *visit) (err error) {
	var told string
	switch posted := v.r.PostForm; {
	case posted.Has("user"):
		told, err = "The user has been removed. Any API keys that they know still work.", v.Session.RemoveUser(v.ctx, v.posted("user"))
	case posted.Has("invitation"):
		told, err = "The invitation has been withdrawn.", v.Session.Withdraw(v.ctx, v.posted("invitation"))
	case posted.Has("key"):
		told, err = "The key no longer works.", v.Session.RevokeKey(v.ctx, v.posted("key"))
	case posted.Has("lesson"):
		told, err = "The filter has forgotten that.", v.Session.Forget(v.ctx, v.posted("lesson"))
	default:
		err = noSuchPage()
	}
	if err != nil {
		return err
	}
	return v.done(workspacePath, notice{Text: told})
}
