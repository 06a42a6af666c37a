package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/web"
	"github.com/formsieve/formsieve/internal/web/intake"
	"github.com/formsieve/formsieve/sieve"
)

type serveCommand struct {
	storeFlags
	serveFlags
}

func (c *serveCommand) Run(ctx context.Context) (err error) {
	var problems invalid.Problems
	webConfig := c.webConfig(&problems)
	config := app.Config{
		IPCeiling: c.ipCeiling(&problems), Resolver: c.resolver(&problems), Log: c.logger(&problems),
		Counters: sieve.NewMemoryCounters(time.Now), Now: time.Now,
	}
	if problems != nil {
		return problems
	}

	if config.Store, err = c.open(ctx); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, config.Store.Close()) }()
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", c.Listen)
	if err != nil {
		return fmt.Errorf("%w; choose another address with --listen", err)
	}
	defer listener.Close()
	a, err := app.New(ctx, config)
	if err != nil {
		return err
	}
	if webConfig.BaseURL == "" {
		webConfig.BaseURL = c.defaultBaseURL(listener.Addr())
	}

	var background sync.WaitGroup
	defer background.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	background.Go(func() { a.KeepSweeping(ctx) })

	a.Log.Info("listening", "address", listener.Addr().String(), "base_url", webConfig.BaseURL)
	welcome(ctx, a, webConfig)
	defer a.Log.Info("stopped")
	return web.Serve(ctx, listener, a, webConfig)
}

// welcome goes to standard output, apart from the log.
func welcome(ctx context.Context, a *app.App, c web.Config) {
	fmt.Printf("Formsieve is running at %s\n", c.BaseURL)
	if _, err := a.PublicForm(ctx, app.DefaultForm); err != nil {
		return
	}
	if c.Demo != intake.DemoOff {
		fmt.Printf("  Try a form:       %s/demo\n", c.BaseURL)
	}
	fmt.Printf("  Point yours at:   %s/f/%s\n", c.BaseURL, app.DefaultForm)
	fmt.Println("  Make an API key:  formsieve key create")
}
