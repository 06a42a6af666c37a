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
	"github.com/formsieve/formsieve/internal/web/limits"
	"github.com/formsieve/formsieve/internal/web/script"
	"github.com/formsieve/formsieve/internal/web/signups"
)

const (
	metricsConnections = 16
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
	// Limits bound what requests hold.
	Limits limits.Config
	// BodyGrace, if set, takes the place of Limits.Grace.
	BodyGrace time.Duration
}

// Serve answers on listener until ctx ends, and then finishes the requests in hand.
func Serve(ctx context.Context, listener net.Listener, a *app.App, c Config) error {
	mux := http.NewServeMux()
	clients := &client.Finder{Trusted: c.TrustedProxies, Configured: c.ProxiesConfigured, Log: a.Log, Now: a.Now}
	(&intake.Handler{App: a, BaseURL: c.BaseURL, Demo: c.Demo, Stopping: ctx.Done(), Clients: clients}).Register(mux)
	dashboard.Register(mux, a, clients)
	signups.Register(mux, a)
	script.Register(mux)
	api.Register(mux, a, c.BaseURL)
	akismet.Register(mux, a, clients)
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { writeHealth(w, nil) })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, r *http.Request) { writeHealth(w, a.Ready(r.Context())) })

	c.Limits.Grace = cmp.Or(c.BodyGrace, c.Limits.Grace)
	limiter := limits.New(c.Limits, limits.Senders{Proxies: c.TrustedProxies, Of: clients.Sender})
	limiter.Watch(a.Metrics)
	if limiter.Connections() < c.Limits.Connections {
		a.Log.Warn("the limit on open files allows fewer connections than --max-connections; raise it with ulimit -n or LimitNOFILE",
			"connections", limiter.Connections())
	}
	return run(ctx, listener, limiter, a.Metrics.Instrument(mux), a.Log)
}

// ServeMetrics answers Prometheus on listener until ctx ends. It has limits of
// its own, so that it still answers when the public port is full.
func ServeMetrics(ctx context.Context, listener net.Listener, a *app.App) {
	limiter := limits.New(limits.Config{Connections: metricsConnections}, limits.Senders{})
	if err := run(ctx, listener, limiter, a.Metrics.Handler(), a.Log); err != nil {
		a.Log.Error("the metrics listener failed", "error", err)
	}
}

func run(ctx context.Context, listener net.Listener, limiter *limits.Limiter, handler http.Handler, log *slog.Logger) error {
	server, listener := limiter.Server(handler, listener)
	// A request reads as intake until it has shown that it is an owner's.
	server.BaseContext = func(net.Listener) context.Context { return store.ForIntake(context.Background()) }
	server.ErrorLog = slog.NewLogLogger(log.Handler(), slog.LevelError)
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
