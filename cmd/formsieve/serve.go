package main

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"net"
	"os"
	"sync"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/counter"
	"github.com/formsieve/formsieve/internal/dirlock"
	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/memlimit"
	"github.com/formsieve/formsieve/internal/metrics"
	"github.com/formsieve/formsieve/internal/web"
	"github.com/formsieve/formsieve/internal/web/intake"
	"github.com/formsieve/formsieve/sieve"
)

type serveCommand struct {
	storeFlags
	serveFlags
	limitFlags
	listFlags
	deliveryFlags
	modelFlag
	llmFlags
}

func (c *serveCommand) Run(ctx context.Context) (err error) {
	var problems invalid.Problems
	webConfig := c.webConfig(&problems)
	webConfig.Limits = c.limits(&problems)
	config := app.Config{
		IPCeiling: c.ipCeiling(&problems), Resolver: c.resolver(&problems), Log: c.logger(&problems),
		Counters: sieve.NewMemoryCounters(time.Now), Metrics: metrics.New(), Now: time.Now,
	}
	c.resolve(&problems)
	redisURL := secretURL("redis-url", c.RedisURL, counter.CheckURL, &problems)
	if c.MetricsListen != "" {
		hostOf("--metrics-listen", c.MetricsListen, &problems)
	}
	config.Model = c.model(&problems)
	config.Captchas = c.captchas(&problems)
	c.configure(&config, &problems)
	c.configureLLM(&config, &problems)
	config.Lists = c.lists(c.Data, config, &problems)
	if problems != nil {
		return problems
	}

	// jobs run beside the server, and end before what they use is closed.
	var jobs []func(context.Context)
	if config.Lists != nil {
		config.Lists.Fetch(ctx)
		jobs = append(jobs, config.Lists.KeepFresh)
	}
	if config.Store, err = c.open(ctx); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, config.Store.Close()) }()
	if m := config.Store.Migration; m != nil {
		config.Log.Info("the store was migrated to a newer schema", "from", m.From, "to", m.To, "took", m.Took.String())
	}
	if c.DatabaseURL == "" {
		release := dirlock.Hold(c.Data)
		defer release()
	}
	if redisURL != "" {
		redis, err := counter.NewRedis(redisURL, time.Now)
		if err != nil {
			return err
		}
		defer redis.Close()
		counter.LogTo(config.Log)
		shared := counter.NewShared(ctx, redis, config.Counters, config.Log, config.Metrics)
		config.Counters, jobs = shared, append(jobs, shared.Watch)
	} else if c.DatabaseURL != "" {
		config.Log.Warn("without --redis-url, each node keeps its own rate limits and spent tokens")
	}
	a, err := app.New(ctx, config)
	if err != nil {
		return err
	}
	// Naming the model loads it, so that the first visitor does not wait for that.
	config.Log.Debug("the encoder is loaded", "model", hex.EncodeToString(config.Model.ID()))
	if err := a.Recall(ctx); err != nil {
		return err
	}
	a.PrepareDisk(ctx)
	return c.serve(ctx, a, webConfig, append(jobs, a.KeepSweeping, a.KeepTendingDisk, a.KeepRecalling, a.KeepLearning, a.KeepMonitoring, a.KeepAskingLLM, a.Outbox.Run))
}

func (c *serveCommand) serve(ctx context.Context, a *app.App, config web.Config, jobs []func(context.Context)) error {
	listener, err := listen(ctx, "--listen", c.Listen)
	if err != nil {
		return err
	}
	defer listener.Close()
	if config.BaseURL == "" {
		config.BaseURL = c.defaultBaseURL(listener.Addr())
	}
	a.BaseURL = config.BaseURL
	if c.MetricsListen != "" {
		private, err := listen(ctx, "--metrics-listen", c.MetricsListen)
		if err != nil {
			return err
		}
		a.Log.Info("serving metrics", "url", "http://"+private.Addr().String()+"/metrics")
		jobs = append(jobs, func(ctx context.Context) { web.ServeMetrics(ctx, private, a) })
	}

	jobs = append(jobs, func(ctx context.Context) { memlimit.Keep(ctx, config.Limits.MemoryBytes) })

	var running sync.WaitGroup
	defer running.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	for _, job := range jobs {
		running.Go(func() { a.Supervise(ctx, job) })
	}
	a.Log.Info("listening", "address", listener.Addr().String(), "base_url", config.BaseURL)
	c.welcome(ctx, a, config)
	defer a.Log.Info("stopped")
	return web.Serve(ctx, listener, a, config)
}

func listen(ctx context.Context, flag, address string) (net.Listener, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%w; choose another address with %s", err, flag)
	}
	return listener, nil
}

// welcome goes to standard output, apart from the log.
func (f *storeFlags) welcome(ctx context.Context, a *app.App, c web.Config) {
	text := "Formsieve is running at " + c.BaseURL + "\n"
	if link, _ := a.FirstOwnerLink(ctx); link != "" { // an error is logged
		text += "  Make your login:  " + link + "\n"
	} else {
		text += "  Dashboard:        " + c.BaseURL + "/dashboard\n"
	}
	if _, err := a.PublicForm(ctx, app.DefaultForm); err == nil {
		if c.Demo != intake.DemoOff {
			text += "  Try a form:       " + c.BaseURL + "/demo\n"
		}
		text += "  Point yours at:   " + c.BaseURL + "/f/" + app.DefaultForm + "\n  Make an API key:  " + os.Args[0] + " key create" + f.asFlags() + "\n"
	}
	if a.Mailer == nil {
		text += "  No mail server is set: posts are kept, and no mail is sent. See --smtp-url.\n"
	}
	fmt.Print(text)
}
