package app

import (
	"context"
	"errors"
	"time"

	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/metrics"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/sieve"
)

// Code is a kind of failure. Each entrance maps the codes to its own replies.
type Code int

// The codes.
const (
	Unavailable Code = iota
	NotFound
	Conflict
	Invalid
	Unauthorized
	Empty
	OverCeiling
	RateLimited
)

// Error is a failure whose message is fit to show to whoever asked.
type Error struct {
	Code    Code
	Message string
	// Problems names each bad value of an Invalid request.
	Problems   invalid.Problems
	RetryAfter time.Duration

	cause error
	// report is that of a post which has to be corrected.
	report *sieve.Report
}

func (e *Error) Error() string {
	switch {
	case e.cause != nil:
		return "the store cannot be used: " + e.cause.Error()
	case e.Problems != nil:
		return e.Problems.Error()
	}
	return e.Message
}

// AsError returns err as an Error. An unknown error is Unavailable.
func AsError(err error) *Error {
	if known, ok := errors.AsType[*Error](err); ok {
		return known
	}
	return &Error{
		Code: Unavailable, RetryAfter: 5 * time.Second, cause: err,
		Message: "The server cannot reach or write to its storage just now. Please try again shortly.",
	}
}

func invalidError(problems invalid.Problems) error {
	if problems == nil {
		return nil
	}
	return &Error{Code: Invalid, Message: problems.Error(), Problems: problems}
}

// failure turns an error of the store into an Error. missing names what was
// looked for. The cause of an outage goes to the log, not to the visitor.
func (a *App) failure(err error, missing string) error {
	if err == nil {
		return nil
	}
	if errors.Is(err, store.ErrNotFound) {
		return notFound(missing)
	}
	failed := AsError(err)
	if failed.cause != nil && !errors.Is(failed.cause, context.Canceled) {
		a.Metrics.Error(metrics.Store)
		if a.faults.Open(a.Now(), time.Second) {
			a.Log.Error("the store failed", "error", failed.cause)
		}
	}
	return failed
}

func notFound(what string) error {
	return &Error{Code: NotFound, Message: "There is no such " + what + "."}
}
