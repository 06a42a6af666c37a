package app

import (
	"context"
	"errors"
	"path"
	"runtime"
	"strings"
	"time"

	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/metrics"
	"github.com/formsieve/formsieve/internal/panics"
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

	// cause is the unforeseen error behind an Unavailable, and operation what it happened in.
	cause     error
	operation string
	// report is that of a post which has to be corrected.
	report *sieve.Report
}

func (e *Error) Error() string {
	switch {
	case e.cause != nil && store.IsOutage(e.cause):
		return "the store cannot be used: " + e.cause.Error()
	case e.cause != nil && e.operation != "":
		return e.operation + ": " + e.cause.Error()
	case e.cause != nil:
		return e.cause.Error()
	case e.Problems != nil:
		return e.Problems.Error()
	}
	return e.Message
}

// Unwrap returns the cause, if there is one.
func (e *Error) Unwrap() error { return e.cause }

// AsError returns err as an Error. An unknown error is Unavailable, so that a
// visitor keeps their message and tries again.
func AsError(err error) *Error {
	if known, ok := errors.AsType[*Error](err); ok {
		return known
	}
	message := "The server ran into an internal error. Please try again shortly."
	if store.IsOutage(err) {
		message = "The server cannot reach or write to its storage just now. Please try again shortly."
	}
	return &Error{Code: Unavailable, RetryAfter: 5 * time.Second, Message: message, cause: err}
}

func invalidError(problems invalid.Problems) error {
	if problems == nil {
		return nil
	}
	return &Error{Code: Invalid, Message: problems.Error(), Problems: problems}
}

// failure turns any error into an Error. missing names what was looked for. An
// unforeseen cause goes to the log under the caller's name, and not to the visitor.
func (a *App) failure(err error, missing string) error {
	if err == nil {
		return nil
	}
	if errors.Is(err, store.ErrNotFound) {
		return notFound(missing)
	}
	if known, ok := errors.AsType[*Error](err); ok && known.cause == nil {
		return known
	}
	return a.failureOf(callerName(), err)
}

// failureOf logs and counts an unforeseen error of an operation, unless a function further in has.
func (a *App) failureOf(operation string, err error) *Error {
	failed := *AsError(err)
	if failed.cause == nil || failed.operation != "" || errors.Is(failed.cause, context.Canceled) {
		return &failed
	}
	failed.operation = operation
	source, throttle, message := metrics.Internal, &a.internalErrorLog, "an operation failed"
	if store.IsOutage(failed.cause) {
		source, throttle, message = metrics.Store, &a.outageLog, "the store failed"
	}
	a.Metrics.Error(source)
	if throttle.Open(a.Now(), time.Second) {
		a.Log.Error(message, append(errorAttrs(failed.cause), "operation", operation)...)
	}
	return &failed
}

// callerName returns the name of its caller's caller, such as "Workspace.Mark".
func callerName() string {
	var counters [1]uintptr
	runtime.Callers(3, counters[:])
	frame, _ := runtime.CallersFrames(counters[:]).Next()
	_, name, _ := strings.Cut(path.Base(frame.Function), ".")
	return strings.NewReplacer("(*", "", ")", "").Replace(name)
}

// errorAttrs are an error's part of a log line, with the stack if it was a panic.
func errorAttrs(err error) []any {
	if panicked, ok := errors.AsType[*panics.Error](err); ok {
		return []any{"error", err, "stack", panicked.Stack}
	}
	return []any{"error", err}
}

func notFound(what string) error {
	return &Error{Code: NotFound, Message: "There is no such " + what + "."}
}
