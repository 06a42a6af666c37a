package metrics

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/formsieve/formsieve/internal/budget"
)

// WatchBudget adds the figures of one pool of the budget for requests.
func (m *Metrics) WatchBudget(pool string, stats func() budget.Stats) {
	labels := prometheus.Labels{"pool": pool}
	m.gaugeFunc("formsieve_request_budget_bytes", "Bytes that requests under way have claimed, by pool.", labels,
		func() float64 { return float64(stats().Bytes) })
	m.gaugeFunc("formsieve_request_budget_waiting", "Requests that wait for room, by pool.", labels,
		func() float64 { return float64(stats().Waiters) })
	m.counterFunc("formsieve_request_budget_refused_total", "Requests that were refused room or lost it, by pool.", labels,
		func() float64 { return float64(stats().Refused) })
}

// Connections are the figures of the public listener.
type Connections struct {
	Open, Limit int
	// Evicted were closed for a newcomer, and SlowReaders for not reading a reply.
	Evicted, SlowReaders uint64
}

// WatchConnections adds those figures.
func (m *Metrics) WatchConnections(stats func() Connections) {
	m.gaugeFunc("formsieve_connections", "Open connections.", nil, func() float64 { return float64(stats().Open) })
	m.gaugeFunc("formsieve_connections_limit", "Connections that may be open at once.", nil, func() float64 { return float64(stats().Limit) })
	const name, help = "formsieve_connections_dropped_total", "Connections that the server cut, by reason."
	m.counterFunc(name, help, prometheus.Labels{"reason": "evicted"}, func() float64 { return float64(stats().Evicted) })
	m.counterFunc(name, help, prometheus.Labels{"reason": "slow_reader"}, func() float64 { return float64(stats().SlowReaders) })
}

func (m *Metrics) gaugeFunc(name, help string, labels prometheus.Labels, value func() float64) {
	promauto.With(m.registry).NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help, ConstLabels: labels}, value)
}

func (m *Metrics) counterFunc(name, help string, labels prometheus.Labels, value func() float64) {
	promauto.With(m.registry).NewCounterFunc(prometheus.CounterOpts{Name: name, Help: help, ConstLabels: labels}, value)
}
