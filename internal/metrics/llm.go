package metrics

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

// LLMResult is what became of a question for the language model.
type LLMResult string

// The results. The first three are answers.
const (
	LLMRaised    LLMResult = "raised"
	LLMLowered   LLMResult = "lowered"
	LLMUnchanged LLMResult = "unchanged"
	LLMFailed    LLMResult = "failed"
	LLMTimeout   LLMResult = "timeout"
	LLMSkipped   LLMResult = "skipped"
)

type llmMetrics struct {
	results *prometheus.CounterVec
	latency prometheus.Histogram
}

func newLLMMetrics(register promauto.Factory) llmMetrics {
	results := register.NewCounterVec(prometheus.CounterOpts{
		Name: "formsieve_llm_questions_total", Help: "Doubtful submissions for the language model, by result.",
	}, []string{"result"})
	for _, result := range []LLMResult{LLMRaised, LLMLowered, LLMUnchanged, LLMFailed, LLMTimeout, LLMSkipped} {
		results.WithLabelValues(string(result))
	}
	latency := register.NewHistogram(prometheus.HistogramOpts{
		Name: "formsieve_llm_duration_seconds", Help: "Time that the language model took to answer or fail.",
		Buckets: []float64{.25, .5, 1, 2.5, 5, 10, 20, 30},
	})
	return llmMetrics{results: results, latency: latency}
}

// LLMQuestion counts a doubtful submission.
func (m *Metrics) LLMQuestion(result LLMResult) {
	m.llm.results.WithLabelValues(string(result)).Inc()
}

// LLMCall records how long a call to the language model took.
func (m *Metrics) LLMCall(took time.Duration) {
	m.llm.latency.Observe(took.Seconds())
}
