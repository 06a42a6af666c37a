package app

import (
	"context"
	"errors"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/formsieve/formsieve/internal/llm"
	"github.com/formsieve/formsieve/internal/metrics"
	"github.com/formsieve/formsieve/internal/seldom"
	"github.com/formsieve/formsieve/internal/store"
)

// llmReply is the language model's answer, or why there is none.
type llmReply struct {
	answer llm.Answer
	err    error
}

// whyLLMIsMoot says why no answer may count, or returns "". Any change of the
// settings is a reason, since it may have put the sender on a list.
func whyLLMIsMoot(form *Form, sub store.Submission, job llm.Job) string {
	switch {
	case sub.Reviewed:
		return "you decided first"
	case form.revision != job.FormRevision:
		return "the form's settings changed meanwhile"
	}
	return ""
}

// storeLLMReply puts a reply in the submission's report, moves the submission if
// the reply may, and ends its deliveries' delay.
func (a *App) storeLLMReply(ctx context.Context, job llm.Job, reply llmReply) error {
	form, err := a.currentForm(ctx, job.FormID)
	if err != nil {
		return err
	}
	var result metrics.LLMResult
	revision := store.Revision{FormID: job.FormID, ID: job.SubmissionID, Now: a.Now()}
	revision.Edit = func(sub *store.Submission, started bool) bool {
		if reply.err == nil && !a.Now().Before(job.Deadline) {
			reply.err = llm.ErrTimeout
		}
		result = a.applyLLMReply(form, sub, job, reply, started)
		return result == metrics.LLMRaised || result == metrics.LLMLowered
	}
	sub, lanes, err := a.Store.Revise(ctx, revision)
	if err != nil || result == "" {
		return err
	}
	for _, lane := range lanes {
		a.Outbox.Wake(lane)
	}
	if result != metrics.LLMSkipped {
		a.recordLLMHealth(reply.err)
	}
	a.Metrics.LLMQuestion(result)
	a.logVerdict(ctx, "llm", form, sub.Report, slog.String("id", sub.ID), slog.String("result", string(result)))
	return nil
}

// applyLLMReply edits a locked submission. It returns "" if another node has done so first.
func (a *App) applyLLMReply(form *Form, sub *store.Submission, job llm.Job, reply llmReply, deliveryStarted bool) metrics.LLMResult {
	if !hasSignal(sub.Report, llm.SignalDue) {
		return ""
	}
	moot := whyLLMIsMoot(form, *sub, job)
	if moot == "" && reply.err == nil && deliveryStarted {
		moot = "a notification had already gone out"
	}
	if moot != "" {
		sub.Report = llm.Note(sub.Report, llm.SignalSkipped, "The language model had no say, because "+moot)
		return metrics.LLMSkipped
	}
	if reply.err != nil {
		sub.Report = llm.Note(sub.Report, llm.SignalFailed, "The language model gave no opinion, because "+publicLLMError(reply.err))
		if errors.Is(reply.err, llm.ErrTimeout) {
			return metrics.LLMTimeout
		}
		return metrics.LLMFailed
	}

	report := llm.Apply(sub.Report, form.Settings.Policy, reply.answer)
	if report.Verdict == sub.Report.Verdict {
		sub.Report = report
		return metrics.LLMUnchanged
	}
	file(sub, report)
	a.route(form, sub)
	if reply.answer == llm.Spam {
		return metrics.LLMRaised
	}
	return metrics.LLMLowered
}

// publicLLMError leaves out the details, which may name the operator's hosts.
func publicLLMError(err error) string {
	for _, kind := range []error{llm.ErrTimeout, llm.ErrUnreadable, llm.ErrRefused} {
		if errors.Is(err, kind) {
			return kind.Error()
		}
	}
	return llm.ErrUnreachable.Error()
}

// llmFailuresToWarn is how many questions must fail in a row before owners are warned.
const llmFailuresToWarn = 3

// llmHealth is how this node's latest questions fared.
type llmHealth struct {
	failuresInARow atomic.Int64
	logThrottle    seldom.Gate
}

func (a *App) recordLLMHealth(err error) {
	if err == nil {
		a.llmHealth.failuresInARow.Store(0)
		return
	}
	a.llmHealth.failuresInARow.Add(1)
	a.Metrics.Error(metrics.LLM)
	if a.llmHealth.logThrottle.Open(a.Now(), time.Minute) {
		a.Log.Warn("the language model failed, so the filter's verdict stands", "error", err)
	}
}

// NoLLM is what an owner is told while the server has no language model.
const NoLLM = "This server has no language model, so the filter decides alone. Its operator can name one with --llm-url and --llm-model."

// LLMWarning says why a form that is set to ask the language model gets no answers, or returns "".
func (w Workspace) LLMWarning(form *Form) string {
	switch {
	case !form.Settings.LanguageModel.Enabled:
		return ""
	case form.TakesSignups():
		return "The language model is never asked about signups, which have no message to read."
	case w.app.LLM == nil:
		return NoLLM
	case w.app.llmHealth.failuresInARow.Load() >= llmFailuresToWarn:
		return "The language model has failed several times in a row, so the filter decides alone. The server's log says why."
	}
	return ""
}
