// Package metrics counts what the server does, for Prometheus. Every label's
// value comes from this program's own code, never from a request.
package metrics

import (
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/formsieve/formsieve/sieve"
)

// Source is the part in which an error happened.
type Source string

// The sources.
const (
	Store    Source = "store"
	Redis    Source = "redis"
	Check    Source = "check"
	Sweep    Source = "sweep"
	List     Source = "list"
	Captcha  Source = "captcha"
	Delivery Source = "delivery"
	Monitor  Source = "monitor"
	LLM      Source = "llm"
	Internal Source = "internal"
)

// Metrics are those of one node.
type Metrics struct {
	registry *prometheus.Registry

	posts, signals, errors, responses, deliveries *prometheus.CounterVec
	// The counts of formsieve_encoder_total, looked up once since each submission adds to one.
	encoderRead, encoderSkipped, encoderShed prometheus.Counter
	latency                                  *prometheus.HistogramVec
	commitSize, commitTime                   prometheus.Histogram
	llm                                      llmMetrics
}

// New returns metrics that start at zero.
func New() *Metrics {
	m := &Metrics{registry: prometheus.NewRegistry()}
	m.registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	register := promauto.With(m.registry)
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return register.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	seconds := []float64{.001, .0025, .005, .01, .025, .05, .1, .25, .5, 1, 2.5, 10}

	m.posts = counter("formsieve_posts_total", "Posts accepted, by verdict.", "verdict")
	m.signals = counter("formsieve_signals_total", "Signals on accepted posts.", "signal")
	m.deliveries = counter("formsieve_delivery_attempts_total", "Attempts to deliver, by kind and the state that they led to.", "kind", "state")
	encoder := counter("formsieve_encoder_total",
		"Messages that the encoder read, skipped under load as not doubtful, or shed although doubtful.", "result")
	m.encoderRead = encoder.WithLabelValues("read")
	m.encoderSkipped = encoder.WithLabelValues("skipped")
	m.encoderShed = encoder.WithLabelValues("shed")
	m.errors = counter("formsieve_errors_total", "Failures, by the part that failed.", "source")
	m.responses = counter("formsieve_http_responses_total", "Responses, by route and status.", "route", "code")
	m.latency = register.NewHistogramVec(prometheus.HistogramOpts{
		Name: "formsieve_http_request_duration_seconds", Help: "Time to answer, by route.", Buckets: seconds,
	}, []string{"route"})
	m.commitSize = register.NewHistogram(prometheus.HistogramOpts{
		Name: "formsieve_commit_size_posts", Help: "Posts in one commit.", Buckets: prometheus.ExponentialBuckets(1, 2, 10),
	})
	m.commitTime = register.NewHistogram(prometheus.HistogramOpts{
		Name: "formsieve_commit_duration_seconds", Help: "Time that one commit took.", Buckets: seconds,
	})

	m.llm = newLLMMetrics(register)

	// A series that appears only with its first event hides that event from rate().
	for _, verdict := range []sieve.Verdict{sieve.Clean, sieve.Suspicious, sieve.LikelySpam, sieve.DefiniteSpam} {
		m.posts.WithLabelValues(string(verdict))
	}
	for _, source := range []Source{Store, Redis, Check, Sweep, List, Captcha, Delivery, Monitor, LLM, Internal} {
		m.errors.WithLabelValues(string(source))
	}
	return m
}

// Post counts an accepted post.
func (m *Metrics) Post(report sieve.Report) {
	m.posts.WithLabelValues(string(report.Verdict)).Inc()
	for _, signal := range report.Signals {
		// What follows the colon is a trap's name, of which owners can make any number.
		name, _, _ := strings.Cut(signal.Name, ":")
		m.signals.WithLabelValues(name).Inc()
		if strings.HasSuffix(name, "_failed") {
			m.Error(Check)
		}
	}
}

// Encoder counts a message that the encoder read, or had no room for.
func (m *Metrics) Encoder(read, doubtful bool) {
	switch {
	case read:
		m.encoderRead.Inc()
	case doubtful:
		m.encoderShed.Inc()
	default:
		m.encoderSkipped.Inc()
	}
}

// Delivery counts an attempt.
func (m *Metrics) Delivery(kind, state string) {
	m.deliveries.WithLabelValues(kind, state).Inc()
}

// Commit counts a successful commit.
func (m *Metrics) Commit(posts int, took time.Duration) {
	m.commitSize.Observe(float64(posts))
	m.commitTime.Observe(took.Seconds())
}

// Error counts a failure.
func (m *Metrics) Error(source Source) {
	m.errors.WithLabelValues(string(source)).Inc()
}

// WatchRedis adds the gauge of whether Redis is in use.
func (m *Metrics) WatchRedis(up func() bool) {
	promauto.With(m.registry).NewGaugeFunc(prometheus.GaugeOpts{
		Name: "formsieve_redis_up", Help: "1 while the counters are in Redis, 0 while this node counts alone.",
	}, func() float64 {
		if up() {
			return 1
		}
		return 0
	})
}
