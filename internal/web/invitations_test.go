package web_test

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/internal/testkit"
)

const (
	invitationsPath = "/dashboard/workspace/invitations"
	joinLink        = `(/join/\w+)`
	colleague       = "ines@shop.example"
)

// invite invites the colleague. It returns the link that the inviter sees, and the one in the mail.
func (o *office) invite(by testkit.User) (shown, mailed string) {
	shown = by.Press(invitationsPath, "email", colleague).Expect(200).Find(joinLink)
	return shown, regexp.MustCompile(joinLink).FindString(o.oneMail("invitation").Text)
}

func TestAnUnprovenAccountGivesWayToTheAddressOwner(t *testing.T) {
	o := newOffice(t)
	owner := o.owner()
	o.newTenant(t, "other")
	stranger := o.NewUser("other", "stranger@other.example")
	shown, _ := o.invite(stranger)
	impostor := o.Entered(o.Do("POST", shown+"_0123", credentials("", testkit.Password)))
	stranger.Open("/dashboard/workspace").Expect(200, "Address not proven")

	const ownPassword = "her own three words"
	shown, mailed := o.invite(owner)
	o.Do("POST", shown, credentials("", ownPassword)).Expect(422, "Already has an account")
	o.Do("GET", mailed, "").Expect(200, "finishing removes that account")
	joined := o.Entered(o.Do("POST", mailed, credentials("", ownPassword)))
	page := joined.Open("/dashboard/workspace").Expect(200, ownerEmail)
	equal(t, "she is listed as unproven", strings.Contains(page.Body, "not proven"), false)
	impostor.Open("/dashboard/workspace").Expect(303)
	o.Do("POST", "/login", credentials(colleague, testkit.Password)).Expect(401)

	_, mailed = o.invite(stranger)
	o.Do("POST", mailed, credentials("", testkit.Password)).Expect(422, "Already has an account")
}

func TestNoInvitationLetsARemovedMemberBackIn(t *testing.T) {
	o := newOffice(t)
	owner := o.owner()
	earlier, _ := o.invite(owner)
	o.NewUser(app.DefaultWorkspace, colleague)
	o.Do("GET", earlier, "").Expect(404)
	owner.Press(invitationsPath, "email", "Ines@shop.example").Expect(422, "already a member")

	// An earlier release let a member be invited.
	inviter, err := o.App.Store.UserByEmail(t.Context(), ownerEmail)
	check(t, err)
	check(t, o.App.Store.PutInvitation(t.Context(), store.Invitation{
		ID: "old", WorkspaceID: inviter.WorkspaceID, InvitedBy: inviter.ID, Email: colleague, ExpiresAt: o.Clock.Now().Add(time.Hour),
	}))
	page := owner.Open("/dashboard/workspace").Expect(200, "Withdraw")
	page = owner.Press("/dashboard/workspace/remove", "user", page.Find(`name="user" value="([^"]+)"`)).Expect(200, "has been removed")
	equal(t, "an invitation is open", strings.Contains(page.Body, "Withdraw"), false)
}
