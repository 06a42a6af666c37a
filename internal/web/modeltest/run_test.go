// Package modeltest runs random sequences of steps against the real server, beside
// a model in memory. After each step every acknowledged submission must be stored
// once or have been deleted on purpose, none may have been notified twice or while
// it was held, and nothing deleted may have been sent.
//
// MODEL_SEED names the first seed. MODEL_TIME, such as 5m, goes on to further seeds
// for that long on each database; with MODEL_SEED alone, only that seed runs.
package modeltest

import (
	"fmt"
	"math/rand/v2"
	"net/mail"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/deliver"
	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/internal/web"
	"github.com/formsieve/formsieve/internal/web/webtest"
)

const (
	defaultSequences = 3
	sequenceLength   = 150
	ownerEmail       = "owner@shop.example"
)

// postgres is nil while the test runs on SQLite.
var postgres *testkit.Postgres

func TestMain(m *testing.M) { testkit.RunOnBothDatabases(m, &postgres) }

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestTheServerFollowsTheModel(t *testing.T) {
	first, sequences := uint64(1), uint64(defaultSequences)
	var length time.Duration
	var err error
	if text := os.Getenv("MODEL_SEED"); text != "" {
		first, err = strconv.ParseUint(text, 10, 64)
		check(t, err)
		sequences = 1
	}
	if text := os.Getenv("MODEL_TIME"); text != "" {
		length, err = time.ParseDuration(text)
		check(t, err)
	}
	start := time.Now()
	seed := first
	for ; seed < first+sequences || time.Since(start) < length; seed++ {
		if !t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) { newRun(t, seed).play() }) {
			return
		}
	}
	t.Logf("%d sequences of %d steps passed, from seed %d", seed-first, sequenceLength, first)
}

// run is one sequence, on a new installation.
type run struct {
	*webtest.Site
	t      *testing.T
	random *rand.Rand
	model  model

	smtp    *testkit.SMTP
	hook    *testkit.Receiver
	captcha *testkit.Captcha
	owner   testkit.User

	visitors, restarts int
	// mailsRead and callsRead are how many of each have been checked.
	mailsRead, callsRead int
	history              []string
}

func newRun(t *testing.T, seed uint64) *run {
	r := &run{
		t: t, random: rand.New(rand.NewPCG(seed, 0)),
		smtp: testkit.StartSMTP(t, "", ""), hook: testkit.StartReceiver(t), captcha: testkit.StartCaptcha(t),
	}
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("The steps:\n%s\nTo repeat them: MODEL_SEED=%d go test ./internal/web/modeltest", strings.Join(r.history, "\n"), seed)
		}
	})
	r.Site = webtest.Start(t, postgres, func(c *app.Config, _ *web.Config) {
		var err error
		c.Mailer, err = deliver.NewMailer("smtp://"+r.smtp.Addr, &mail.Address{Address: "forms@shop.example"})
		check(t, err)
		check(t, c.Captchas.SetVerifyURL("turnstile="+r.captcha.URL+"/siteverify"))
	})
	for _, f := range forms {
		r.createForm(f)
	}
	r.owner = r.NewUser(app.DefaultWorkspace, ownerEmail)
	return r
}

// createForm leaves on only the layers whose verdict the model can foresee: traps and tokens.
func (r *run) createForm(f *form) {
	kind, mode := "contact", "off"
	if f.takesSignups {
		kind = "signup"
	}
	if f.challenges {
		mode = "always"
	}
	r.API("POST", "/forms", fmt.Sprintf(`{"slug":%q,"kind":%q,"settings":{
		"layers":{"content":"off","reputation":"off","behavior":"off","email":"off","rate_limiting":"off"},
		"rate_limit":1000,"spam_retention_days":%d,"monitoring":{"alerts":false},"confirmation":{"send":false},
		"challenge":{"mode":%q,"provider":"turnstile","site_key":"key","secret":%q},
		"notify":{"emails":[%q],"webhooks":[{"url":%q}]}}}`,
		f.slug, kind, f.spamRetention/day, mode, testkit.CaptchaSecret, ownerEmail, r.hook.URL)).Expect(201)
}

func (r *run) now() time.Time { return r.Clock.Now() }

// note adds to the history that a failure prints.
func (r *run) note(format string, args ...any) {
	r.history = append(r.history, r.now().Format("Jan 02 15:04:05  ")+fmt.Sprintf(format, args...))
}

func (r *run) play() {
	var choices []func(*run)
	for _, s := range steps {
		for range s.weight {
			choices = append(choices, s.take)
		}
	}
	for range sequenceLength {
		taken := len(r.history)
		pick(r, choices)(r)
		if len(r.history) == taken {
			continue // nothing reached the server
		}
		r.checkStored()
		r.checkNotifications(true)
		if r.t.Failed() {
			return
		}
	}
	r.deliverEverything()
}

// pick returns one of the items, or the zero value if there are none.
func pick[T any](r *run, items []T) (item T) {
	if len(items) == 0 {
		return item
	}
	return items[r.random.IntN(len(items))]
}

func (r *run) oneIn(n int) bool { return r.random.IntN(n) == 0 }
