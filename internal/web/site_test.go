package web_test

import (
	"context"
	"log/slog"
	"net"
	"testing"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/counter"
	"github.com/formsieve/formsieve/internal/metrics"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/internal/web"
	"github.com/formsieve/formsieve/internal/web/intake"
	"github.com/formsieve/formsieve/sieve"
)

const browser = "text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8"

var enquiry = testkit.Enquiry

// site is the whole server on a real port and a real database, with a clock
// that the test moves.
type site struct {
	testkit.Client
	app   *app.App
	clock *testkit.Clock
	log   *testkit.Output
	// stop begins the shutdown.
	stop func()
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// postgres is nil while the tests run on SQLite and counters in memory.
var postgres *testkit.Postgres

func TestMain(m *testing.M) { testkit.RunOnBothDatabases(m, &postgres) }

func newBackends(t *testing.T, clock *testkit.Clock) (*store.Store, sieve.Counters) {
	t.Helper()
	if postgres == nil {
		s, err := store.OpenSQLite(t.Context(), t.TempDir())
		check(t, err)
		return s, sieve.NewMemoryCounters(clock.Now)
	}
	counters, err := counter.NewRedis(testkit.NeedRedis(t).URL, clock.Now)
	check(t, err)
	t.Cleanup(func() { _ = counters.Close() })
	url, err := postgres.NewDatabase()
	check(t, err)
	s, err := store.OpenPostgres(t.Context(), url)
	check(t, err)
	return s, counters
}

func newSite(t *testing.T, changes ...func(*app.Config, *web.Config)) *site {
	t.Helper()
	s := &site{clock: testkit.NewClock(), log: new(testkit.Output)}
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	check(t, err)
	s.Client = testkit.Client{T: t, URL: "http://" + listener.Addr().String()}

	appConfig := app.Config{IPCeiling: 200, Metrics: metrics.New(), Now: s.clock.Now, Log: slog.New(slog.NewJSONHandler(s.log, nil))}
	appConfig.Store, appConfig.Counters = newBackends(t, s.clock)
	webConfig := web.Config{BaseURL: s.URL, Demo: intake.DemoDirect}
	check(t, webConfig.TrustedProxies.Add("127.0.0.1"))
	for _, change := range changes {
		change(&appConfig, &webConfig)
	}
	s.app, err = app.New(t.Context(), appConfig)
	check(t, err)
	s.Key = s.newKey(t, app.DefaultWorkspace, app.ScopeAdmin)

	ctx, stop := context.WithCancel(context.Background())
	stopped := make(chan error)
	go func() { stopped <- web.Serve(ctx, listener, s.app, webConfig) }()
	s.stop = stop
	t.Cleanup(func() {
		testkit.CloseIdleConnections()
		stop()
		check(t, <-stopped)
		check(t, appConfig.Store.Close())
	})
	return s
}

func (s *site) newKey(t *testing.T, workspace, scope string) string {
	t.Helper()
	w, err := s.app.Workspace(t.Context(), workspace)
	check(t, err)
	key, err := w.CreateKey(t.Context(), scope)
	check(t, err)
	return key
}

func (s *site) as(key string) testkit.Client {
	c := s.Client
	c.Key = key
	return c
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}
