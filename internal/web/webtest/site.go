// Package webtest runs the whole server inside a test, with a clock that the test moves.
package webtest

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"sync"
	"testing"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/counter"
	"github.com/formsieve/formsieve/internal/deliver"
	"github.com/formsieve/formsieve/internal/metrics"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/internal/web"
	"github.com/formsieve/formsieve/internal/web/intake"
	"github.com/formsieve/formsieve/sieve"
)

// Site is a server on a real port and a real database. Its client has an admin key.
type Site struct {
	testkit.Client
	App   *app.App
	Clock *testkit.Clock
	Log   *testkit.Output
	// Stop begins the shutdown.
	Stop func()

	t            *testing.T
	openBackends func() (*store.Store, sieve.Counters)
	changes      []Change
	// shutDown stops the server and closes its store.
	shutDown func()
}

// Change adjusts the configuration before the start.
type Change = func(*app.Config, *web.Config)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// newBackends makes an empty database, and returns how a starting process opens it.
func newBackends(t *testing.T, postgres *testkit.Postgres, clock *testkit.Clock) func() (*store.Store, sieve.Counters) {
	t.Helper()
	if postgres == nil {
		dir := t.TempDir()
		return func() (*store.Store, sieve.Counters) {
			s, err := store.OpenSQLite(t.Context(), dir)
			check(t, err)
			return s, sieve.NewMemoryCounters(clock.Now)
		}
	}
	counters, err := counter.NewRedis(testkit.NeedRedis(t).URL, clock.Now)
	check(t, err)
	t.Cleanup(func() { _ = counters.Close() })
	url, err := postgres.NewDatabase()
	check(t, err)
	return func() (*store.Store, sieve.Counters) {
		s, err := store.OpenPostgres(t.Context(), url)
		check(t, err)
		return s, counters
	}
}

// Start runs on PostgreSQL and Redis, or with a nil postgres on SQLite.
func Start(t *testing.T, postgres *testkit.Postgres, changes ...Change) *Site {
	t.Helper()
	s := &Site{Client: testkit.Client{T: t}, Clock: testkit.NewClock(), Log: new(testkit.Output), t: t, changes: changes}
	s.openBackends = newBackends(t, postgres, s.Clock)
	s.launch()
	t.Cleanup(func() { s.shutDown() })
	s.Key = s.NewKey(app.DefaultWorkspace, app.ScopeAdmin)
	return s
}

// Restart stops the server and starts a new one on the same database, at a new URL.
func (s *Site) Restart() {
	s.t.Helper()
	s.shutDown()
	s.launch()
}

func (s *Site) launch() {
	t := s.t
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	check(t, err)
	s.URL = "http://" + listener.Addr().String()

	appConfig := app.Config{BaseURL: s.URL, IPCeiling: 200, Metrics: metrics.New(), Now: s.Clock.Now, Log: slog.New(slog.NewJSONHandler(s.Log, nil))}
	appConfig.Store, appConfig.Counters = s.openBackends()
	appConfig.Poster, appConfig.AutoReplyLimit = deliver.NewPoster(true), 500
	appConfig.ConfirmationLimit = 10_000
	webConfig := web.Config{BaseURL: s.URL, Demo: intake.DemoDirect}
	check(t, webConfig.TrustedProxies.Add("127.0.0.1"))
	for _, change := range s.changes {
		change(&appConfig, &webConfig)
	}
	started, err := app.New(t.Context(), appConfig)
	check(t, err)
	s.App = started

	ctx, stop := context.WithCancel(context.Background())
	stopped := make(chan error)
	go func() { stopped <- web.Serve(ctx, listener, started, webConfig) }()
	s.Stop = stop
	s.shutDown = sync.OnceFunc(func() {
		testkit.CloseIdleConnections()
		stop()
		check(t, errors.Join(<-stopped, appConfig.Store.Close()))
	})
}

// NewKey makes an API key.
func (s *Site) NewKey(workspace, scope string) string {
	s.T.Helper()
	w, err := s.App.Workspace(s.T.Context(), workspace)
	check(s.T, err)
	key, err := w.CreateKey(s.T.Context(), scope, "")
	check(s.T, err)
	return key
}

// As returns a client with another key.
func (s *Site) As(key string) testkit.Client {
	c := s.Client
	c.Key = key
	return c
}

// NewUser adds a user to a workspace, and logs them in.
func (s *Site) NewUser(workspace, email string) testkit.User {
	s.T.Helper()
	w, err := s.App.Workspace(s.T.Context(), workspace)
	check(s.T, err)
	check(s.T, w.CreateUser(s.T.Context(), email, testkit.Password))
	return s.Login(email)
}
