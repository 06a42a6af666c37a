package web_test

import (
	"regexp"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/testkit"
)

func markAsSpam(h *holdings) {
	h.api("PATCH", "/forms/{contact}/submissions/{submission}", `{"is_spam":true}`).Expect(200)
}

func addDestination(h *holdings) {
	h.api("PATCH", "/forms/{contact}", `{"settings":{"notify":{"emails":["late@shop.example"]}}}`).Expect(200)
}

func startSharing(h *holdings) {
	h.api("PATCH", "/workspace", `{"share_fingerprints":true}`).Expect(200)
}

// findOnWorkspacePage keeps a group of pattern as the placeholder {found}.
func (h *holdings) findOnWorkspacePage(pattern string) {
	h.values["{found}"] = h.ownerUser.Open("/dashboard/workspace").Find(pattern)
}

// keepUndoTicket deletes the submission in the dashboard.
func keepUndoTicket(h *holdings) {
	h.values["{ticket}"] = h.ownerUser.Press(h.fill("/dashboard/forms/{contact}/act"), "do", h.fill("delete {submission}")).Find(undoTicket)
}

func sendPhoneCode(h *holdings) {
	h.api("POST", "/signups/{signup}/phone", `{"number":"+447400123457"}`).Expect(200)
	calls := h.hook.Calls()
	h.values["{code}"] = regexp.MustCompile(`"code":"(\d+)"`).FindStringSubmatch(calls[len(calls)-1].Body)[1]
}

const (
	aMessage = `"form":"{form}","fields":{"message":"Do you also make oak tables for kitchens?"}`
	aPerson  = `{"email":"{email}"}`
)

var apiIsolationCases = map[string][]isolationCase{
	"GET /workspace":   {{stranger: 200, shows: `"default"`}},
	"PATCH /workspace": {{prepare: startSharing, body: `{"share_fingerprints":false}`, stranger: 200, changes: true}},

	"GET /forms":                  {{stranger: 200, shows: "{secret}"}},
	"POST /forms":                 {{prepare: func(h *holdings) { h.Clock.Advance(time.Second) }, body: `{"name":"New"}`, owner: 201, stranger: 201, changes: true}},
	"GET /forms/{form}":           {{shows: "{secret}"}},
	"PATCH /forms/{form}":         {{body: `{"name":"Taken"}`, changes: true}},
	"DELETE /forms/{form}":        {{owner: 204, changes: true}},
	"POST /forms/{form}/backtest": {{body: `{"settings":{}}`, shows: `"checked":1`}},
	"GET /forms/{form}/stats":     {{shows: `"total":1`}},
	"GET /forms/{form}/export":    {{query: "?format=csv", shows: "{secret}"}},

	"GET /forms/{form}/submissions":                     {{shows: "{secret}"}},
	"GET /forms/{form}/submissions/{id}":                {{id: "{submission}", shows: "{secret}"}},
	"PATCH /forms/{form}/submissions/{id}":              {{id: "{submission}", body: `{"is_spam":true}`, changes: true}},
	"DELETE /forms/{form}/submissions/{id}":             {{id: "{submission}", owner: 204, changes: true}},
	"GET /forms/{form}/submissions/{id}/files/{number}": {{id: "{submission}", shows: "{secret}"}},
	"POST /forms/{form}/submissions/{id}/notify":        {{prepare: addDestination, id: "{submission}", owner: 202, changes: true}},

	"GET /forms/{form}/deliveries":              {{query: "?submission_id={submission}", underOwnForm: 200, shows: "{delivery}"}},
	"POST /forms/{form}/deliveries/test":        {{body: `{}`, changes: true}},
	"POST /forms/{form}/deliveries/{id}/resend": {{id: "{delivery}", owner: 202, changes: true}},

	"POST /check":          {{body: "{" + aMessage + "}", shows: "total_score"}},
	"POST /feedback":       {{body: "{" + aMessage + `,"is_spam":true}`, changes: true}},
	"GET /lessons":         {{prepare: markAsSpam, stranger: 200, shows: "{submission}"}},
	"DELETE /lessons/{id}": {{prepare: markAsSpam, id: "{submission}", owner: 204, changes: true}},

	"POST /privacy/export":  {{body: aPerson, stranger: 200, shows: "{secret}"}},
	"POST /privacy/archive": {{body: aPerson, stranger: 200, shows: "files/{submission}"}},
	"POST /privacy/erase":   {{body: `{"email":"{email}","ids":["{submission}"]}`, stranger: 200, changes: true}},

	"GET /forms/{form}/signups":      {{form: "{club}", shows: "{secret}"}},
	"GET /forms/{form}/funnel":       {{form: "{club}", shows: `"attempts":1`}},
	"POST /signups":                  {{form: "{club}", body: `{"form":"{form}","email":"new-{email}"}`, owner: 201, changes: true}},
	"GET /signups/{id}":              {{id: "{signup}", shows: "{secret}"}},
	"POST /signups/{id}/confirm":     {{id: "{signup}", changes: true}},
	"POST /signups/{id}/resend":      {{id: "{signup}", changes: true}},
	"POST /signups/{id}/approve":     {{prepare: func(h *holdings) { h.api("POST", "/signups/{signup}/deny", "").Expect(200) }, id: "{signup}", changes: true}},
	"POST /signups/{id}/deny":        {{id: "{signup}", changes: true}},
	"POST /signups/{id}/events":      {{prepare: func(h *holdings) { h.api("POST", "/signups/{signup}/confirm", "").Expect(200) }, id: "{signup}", body: `{"type":"activated"}`, changes: true}},
	"POST /signups/{id}/phone":       {{id: "{signup}", body: `{"number":"+447400123456"}`, changes: true}},
	"POST /signups/{id}/phone/check": {{prepare: sendPhoneCode, id: "{signup}", body: `{"code":"{code}"}`, changes: true}},
}

const formPage = "/dashboard/forms/{form}"

var dashboardIsolationCases = map[string][]isolationCase{
	"POST /logout": {{
		prepare: func(h *holdings) {
			h.ownerUser = h.Login(ownerEmail)
			h.strangerUser = h.Login("stranger@other.example")
		},
		owner: 303, stranger: 303, changes: true,
	}},
	"GET /dashboard":          {{stranger: 200, shows: "{secret}"}},
	"GET /dashboard/{$}":      {{stranger: 200, shows: "{secret}"}},
	"POST /dashboard/forms":   {{prepare: func(h *holdings) { h.Clock.Advance(time.Second) }, body: "name=New", owner: 303, stranger: 303, changes: true}},
	"GET /dashboard/account":  {{stranger: 200, shows: ownerEmail}},
	"POST /dashboard/account": {{body: testkit.Encode("current", testkit.Password, "password", testkit.Password), owner: 303, stranger: 303}},

	"GET /dashboard/workspace":              {{stranger: 200, shows: "{key}"}},
	"POST /dashboard/workspace/invitations": {{body: "email=guest@shop.example", stranger: 200, changes: true}},
	"POST /dashboard/workspace/keys":        {{body: "name=New&scope=check", stranger: 200, changes: true}},
	"POST /dashboard/workspace/sharing":     {{prepare: startSharing, owner: 303, stranger: 303, changes: true}},
	"POST /dashboard/workspace/remove": {
		{prepare: markAsSpam, body: "lesson={submission}", owner: 303, changes: true},
		{
			prepare: func(h *holdings) { h.values["{found}"] = h.NewKey(app.DefaultWorkspace, app.ScopeCheck)[:11] },
			body:    "key={found}", owner: 303, changes: true,
		},
		{
			prepare: func(h *holdings) {
				h.ownerUser.Press("/dashboard/workspace/invitations", "email", "withdrawn@shop.example").Expect(200)
				h.findOnWorkspacePage(`name="invitation" value="([^"]+)"`)
			},
			body: "invitation={found}", owner: 303, changes: true,
		},
		{
			prepare: func(h *holdings) {
				h.NewUser(app.DefaultWorkspace, "colleague@shop.example")
				h.findOnWorkspacePage(`name="user" value="([^"]+)"`)
			},
			body: "user={found}", owner: 303, changes: true,
		},
	},

	"GET /dashboard/privacy":          {{stranger: 200}},
	"POST /dashboard/privacy":         {{body: "email={email}", stranger: 200, shows: "{submission}"}},
	"POST /dashboard/privacy/export":  {{body: "email={email}&id={submission}", stranger: 200, shows: "{secret}"}},
	"POST /dashboard/privacy/archive": {{body: "email={email}&id={submission}", stranger: 303, shows: "files/{submission}"}},
	"POST /dashboard/privacy/erase":   {{body: "email={email}&listed=yes&id={submission}", owner: 303, stranger: 303, changes: true}},

	"GET " + formPage:                 {{shows: "{submission}"}},
	"GET " + formPage + "/quarantine": {{shows: "{secret}"}},
	"GET " + formPage + "/spam":       {{prepare: markAsSpam, shows: "{submission}"}},
	"GET " + formPage + "/all":        {{shows: "{submission}"}},
	"GET " + formPage + "/export":     {{query: "?format=csv&folder=all", shows: "{secret}"}},
	"POST " + formPage + "/act": {
		{prepare: markAsSpam, body: "do=approve&id={submission}", owner: 303, underOwnForm: 303, changes: true},
		{body: "do=reject&id={submission}", owner: 303, underOwnForm: 303, changes: true},
		{body: "do=delete&id={submission}", owner: 303, underOwnForm: 303, changes: true},
	},
	"POST " + formPage + "/undo":                   {{prepare: keepUndoTicket, body: "ticket={ticket}", owner: 303, underOwnForm: 409, changes: true}},
	"GET " + formPage + "/posts/{id}":              {{id: "{submission}", shows: "{email}"}},
	"GET " + formPage + "/posts/{id}/files/{n}":    {{id: "{submission}", shows: "{secret}"}},
	"POST " + formPage + "/posts/{id}/list":        {{id: "{submission}", body: "do=block+email&confirmed=yes", owner: 303, changes: true}},
	"POST " + formPage + "/posts/{id}/notify":      {{prepare: addDestination, id: "{submission}", owner: 303, changes: true}},
	"GET " + formPage + "/deliveries":              {{shows: "{secret}"}},
	"POST " + formPage + "/deliveries/test":        {{changes: true}},
	"POST " + formPage + "/deliveries/{id}/resend": {{id: "{delivery}", owner: 303, changes: true}},
	"GET " + formPage + "/signups":                 {{form: "{club}", query: "?state=pending", shows: "{email}"}},
	"GET " + formPage + "/funnel":                  {{form: "{club}", shows: "{secret}"}},
	"GET " + formPage + "/stats":                   {{shows: "{secret}"}},
	"GET " + formPage + "/setup":                   {{shows: "{secret}"}},
	"POST " + formPage + "/setup":                  {{changes: true}},
	"GET " + formPage + "/settings/{section}":      {{shows: "{secret}"}},
	"POST " + formPage + "/settings/{section}": {{
		prepare: func(h *holdings) {
			h.values["{filled}"] = testkit.Encode(h.ownerUser.Open(h.fill("/dashboard/forms/{contact}/settings/general")).Filled("name", "Taken")...)
		},
		body: "{filled}", owner: 303, changes: true,
	}},
	"POST " + formPage + "/delete": {{body: "confirm={contact}", owner: 303, changes: true}},
}
