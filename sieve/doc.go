// Package sieve scores a form post from 0 to 100 and explains every point.
//
// Checks look at a [Submission] and emit named signals. A [Policy] turns them
// into a [Report] with a verdict and an action. An [Engine] serves one form:
//
//	engine, err := sieve.New(sieve.DefaultPolicy(), sieve.Options{})
//	report := engine.Score(ctx, submission)
//
// Missing evidence, such as no token or a DNS time-out, never adds points.
//
// The package knows no database and no HTTP server. Its structs may gain
// fields, so write their literals with field names.
package sieve
