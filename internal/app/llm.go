package app

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/formsieve/formsieve/internal/llm"
	"github.com/formsieve/formsieve/internal/metrics"
	"github.com/formsieve/formsieve/internal/panics"
	"github.com/formsieve/formsieve/internal/store"
)

// A doubtful submission is stored as the filter judged it, with its deliveries
// due at a deadline. An answer before then replaces or releases them. So
// whatever becomes of the model or of this node, they go out on time.

// llmWait leaves the outbox its poll interval, so that a delivery starts within 30 seconds.
const llmWait = 29 * time.Second

// usesLLM reports whether a form asks the language model, where the server has one. A signup has no message to read.
func (f *Form) usesLLM() bool {
	return f.Settings.LanguageModel.Enabled && !f.TakesSignups()
}

// delayForLLM marks a doubtful submission that is about to be stored, and delays
// its deliveries.
func (a *App) delayForLLM(form *Form, sub *store.Submission, now time.Time) {
	isKept := sub.Status != store.Spam || form.Settings.SpamRetentionDays > 0
	if a.LLM == nil || !form.usesLLM() || !isKept {
		return
	}
	awaitsProof := sub.Proof != "" && sub.Proof != store.Proven
	if !awaitsProof && !llm.IsDoubtful(sub.Report, form.Settings.Policy) {
		return
	}
	switch {
	case awaitsProof:
		// It is considered again when its sender has passed.
	case !a.llmQueue.HasRoom(form.workspaceID):
		sub.Report = llm.Note(sub.Report, llm.SignalSkipped, "The language model was not asked, because too many submissions were waiting for it")
	default:
		sub.Report = llm.Note(sub.Report, llm.SignalDue, "Was queued for the language model. Without an answer within 30 seconds, the filter's verdict stands")
		for i := range sub.Outbox {
			sub.Outbox[i].DueAt = now.Add(llmWait)
		}
	}
}

// enqueueForLLM queues a stored submission, if delayForLLM marked it at markedAt. It never waits.
func (a *App) enqueueForLLM(form *Form, sub store.Submission, markedAt time.Time) {
	switch {
	case hasSignal(sub.Report, llm.SignalSkipped):
		a.Metrics.LLMQuestion(metrics.LLMSkipped)
	case hasSignal(sub.Report, llm.SignalDue):
		a.llmQueue.Add(llm.Job{
			WorkspaceID: form.workspaceID, FormID: form.ID, SubmissionID: sub.ID, FormRevision: form.revision, Deadline: markedAt.Add(llmWait),
		})
	}
}

// KeepAskingLLM asks the language model about the queued submissions, until ctx ends.
func (a *App) KeepAskingLLM(ctx context.Context) {
	if a.LLM == nil {
		return
	}
	logFailure := func(err error) {
		if ctx.Err() == nil && !errors.Is(err, store.ErrNotFound) {
			_ = a.failure(err, "") // logged
		}
	}
	logFailure(panics.Catch(func() error { return a.resumeLLMJobs(ctx) }))

	var workers sync.WaitGroup
	for range a.LLMConcurrency {
		workers.Go(func() {
			for {
				job, ok := a.llmQueue.Next(ctx)
				if !ok {
					return
				}
				logFailure(panics.Catch(func() error { return a.runLLMJob(ctx, job) }))
			}
		})
	}
	workers.Wait()
}

// resumeLLMJobs queues what a restart interrupted, while it still has time. Another
// node may be asking the same question, and then the first answer counts.
func (a *App) resumeLLMJobs(ctx context.Context) error {
	forms, err := a.Store.AllForms(ctx)
	recent := store.Filter{Statuses: store.Folders(), Since: a.Now().Add(-llmWait)}
	for _, stored := range forms {
		form, compileErr := a.compile(stored)
		if compileErr != nil || !form.usesLLM() {
			continue // an error is logged
		}
		err = errors.Join(err, a.Store.Walk(ctx, form.ID, recent, store.Cursor{}, func(sub store.Submission) error {
			if !hasSignal(sub.Report, llm.SignalDue) || !a.llmQueue.HasRoom(form.workspaceID) {
				return nil
			}
			// The settings that judged it are not known, and its sender may be on a list by now.
			report, err := form.Engine.Replay(ctx, postOf(sub).submission(), sub.Evidence)
			if err == nil && llm.IsDoubtful(report, form.Settings.Policy) {
				a.enqueueForLLM(form, sub, sub.CreatedAt)
			}
			return err
		}))
	}
	return err
}

// runLLMJob reads the form and the submission as they are now, so that nothing
// is sent once the owner has deleted or marked it, or has turned the model off.
func (a *App) runLLMJob(ctx context.Context, job llm.Job) error {
	form, err := a.currentForm(ctx, job.FormID)
	if err != nil {
		return err
	}
	sub, err := a.Store.Submission(ctx, job.FormID, job.SubmissionID)
	if err != nil || !hasSignal(sub.Report, llm.SignalDue) {
		return err
	}
	reply := llmReply{err: llm.ErrTimeout}
	if whyLLMIsMoot(form, sub, job) == "" {
		reply = a.askLLM(ctx, form, sub, job.Deadline)
	}
	if ctx.Err() != nil {
		return ctx.Err() // the next start resumes it
	}
	return a.storeLLMReply(ctx, job, reply)
}

func (a *App) askLLM(ctx context.Context, form *Form, sub store.Submission, deadline time.Time) llmReply {
	start := a.Now()
	if !start.Before(deadline) {
		return llmReply{err: llm.ErrTimeout}
	}
	ctx, cancel := context.WithTimeout(ctx, deadline.Sub(start))
	defer cancel()
	written := writtenFields(form, postOf(sub).submission().Fields)
	answer, err := a.LLM.Ask(ctx, llm.Question{Purpose: form.Settings.LanguageModel.Purpose, Fields: written})
	a.Metrics.LLMCall(a.Now().Sub(start))
	return llmReply{answer: answer, err: err}
}

// currentForm reads a form past the cache.
func (a *App) currentForm(ctx context.Context, id string) (*Form, error) {
	stored, err := a.Store.Form(ctx, id)
	if err != nil {
		return nil, err
	}
	return a.compile(stored)
}
