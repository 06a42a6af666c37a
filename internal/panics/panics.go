// Package panics turns a panic into an error, so that one piece of background
// work fails alone. Otherwise the stored row that caused it would end the
// process again at every start.
package panics

import (
	"fmt"
	"runtime/debug"
)

// Error is a recovered panic.
type Error struct {
	Value any
	Stack string
}

func (e *Error) Error() string { return fmt.Sprint("panic: ", e.Value) }

// Catch runs work and returns its error, or an [*Error] if it panicked.
func Catch(work func() error) (err error) {
	defer func() {
		if value := recover(); value != nil {
			err = &Error{Value: value, Stack: string(debug.Stack())}
		}
	}()
	return work()
}
