// Package web puts the routes together and runs the HTTP server.
package web

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/iprange"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/internal/web/akismet"
	"github.com/formsieve/formsieve/internal/web/api"
	"github.com/formsieve/formsieve/internal/web/client"
	"github.com/formsieve/formsieve/internal/web/dashboard"
	"github.com/formsieve/formsieve/internal/web/intake"
	"github.com/formsieve/formsieve/internal/web/script"
	"github.com/formsieve/formsieve/internal/web/signups"
)

const (
	defaultBodyGrace = 10 * time.Second
	// drainTime is under the 30 s that container runtimes commonly allow.
	drainTime = 25 * time.Second
)

// Config is how the server meets the network.
type Config struct {
	BaseURL        string
	TrustedProxies iprange.Set
	// ProxiesConfigured says that the operator chose TrustedProxies.
	ProxiesConfigured bool
	Demo              intake.Demo
	// BodyGrace is how long a request may take to arrive. The body of a post
	// earns more time as it comes. Zero means ten seconds.
	BodyGrace time.Duration
}

// Serve answers on listener until ctx ends, and then finishes the requests in hand.
func Serve(ctx context.Context, listener net.Listener, a *app.App, c Config) error {
	grace := cmp.Or(c.BodyGrace, defaultBodyGrace)
	mux := http.NewServeMux()
	clients := &client.Finder{Trusted: c.TrustedProxies, Configured: c.ProxiesConfigured, Log: a.Log, Now: a.Now}
	(&intake.Handler{App: a, BaseURL: c.BaseURL, Demo: c.Demo, BodyGrace: grace, Stopping: ctx.Done(), Clients: clients}).Register(mux)
	dashboard.Register(mux, a, clients)
	signups.Register(mux, a)
	script.Register(mux)
	api.Register(mux, a, c.BaseURL)
	akismet.Register(mux, a, clients)
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { writeHealth(w, nil) })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, r *http.Request) { writeHealth(w, a.Ready(r.Context())) })

	return run(ctx, listener, &http.Server{
		Handler: a.Metrics.Instrument(mux), ReadTimeout: grace, IdleTimeout: 2 * time.Minute, MaxHeaderBytes: 64 << 10,
		// A request reads as intake until it has shown that it is an owner's.
		BaseContext: func(net.Listener) context.Context { return store.ForIntake(context.Background()) },
		ErrorLog:    slog.NewLogLogger(a.Log.Handler(), slog.LevelError),
	})
}

// ServeMetrics answers Prometheus on listener until ctx ends.
func ServeMetrics(ctx context.Context, listener net.Listener, a *app.App) {
	if err := run(ctx, listener, &http.Server{Handler: a.Metrics.Handler(), ReadTimeout: defaultBodyGrace, IdleTimeout: 2 * time.Minute}); err != nil {
		a.Log.Error("the metrics listener failed", "error", err)
	}
}

func run(ctx context.Context, listener net.Listener, server *http.Server) error {
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTime)
	defer cancel()
	if err := server.Shutdown(ctx); err != nil {
		return errors.Join(fmt.Errorf("requests were still running after %s", drainTime), server.Close())
	}
	return nil
}

func writeHealth(w http.ResponseWriter, err error) {
	w.Header().Set("Cache-Control", "no-store")
	if err != nil {
		http.Error(w, "cannot store posts; the log says why", http.StatusServiceUnavailable)
		return
	}
	_, _ = io.WriteString(w, "ok\n")
}
