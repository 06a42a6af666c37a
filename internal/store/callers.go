package store

import (
	"context"
	"database/sql"
	"sync"
	"time"
)

// The store has three kinds of caller, which a context tells apart: intake,
// owners, and background jobs, whose contexts have no mark.

const (
	// Owners get fewer connections than the shared pool has, which leaves the rest to jobs.
	sharedReaders, ownerReaders, workspaceReaders = 6, 4, 2
	intakeReaders                                 = 3

	ownerRequests, workspaceRequests = 128, 16
	// ownerWait is how long a request may wait to be one of them.
	ownerWait = 20 * time.Second

	// These are stored bytes. A reply takes several times as much while it is made.
	ownerBytes, workspaceBytes = 4 * pageBytes, 2 * pageBytes
	// A read of up to smallRead bytes is bounded by the number of requests alone.
	smallRead = 64 << 10
)

type callerKey struct{}

type intakeCaller struct{}

// ForIntake marks a context as a visitor's. Its queries run on connections that
// no owner and no job uses, so they must be look-ups that an index serves.
func ForIntake(ctx context.Context) context.Context {
	if isIntake(ctx) {
		return ctx
	}
	return context.WithValue(ctx, callerKey{}, intakeCaller{})
}

func isIntake(ctx context.Context) bool {
	_, marked := ctx.Value(callerKey{}).(intakeCaller)
	return marked
}

// ownerLimits are what all owners' requests share.
type ownerLimits struct {
	requests, connections, bytes *sharedLimit
}

func newOwnerLimits() *ownerLimits {
	return &ownerLimits{
		requests:    newSharedLimit(ownerRequests, workspaceRequests),
		connections: newSharedLimit(ownerReaders, workspaceReaders),
		bytes:       newSharedLimit(ownerBytes, workspaceBytes),
	}
}

// ownerRequest is one request of an owner, and the memory that it has reserved.
type ownerRequest struct {
	limits      *ownerLimits
	workspaceID string

	mu           sync.Mutex
	releaseBytes func()
	ended        bool
}

// ForOwner waits until a workspace may begin another request, and marks a context
// as that request's. Its reads then count against the workspace's share of the
// connections and of memory. Call end once the reply has been written.
func (s *Store) ForOwner(ctx context.Context, workspaceID string) (marked context.Context, end func(), err error) {
	waiting, cancel := context.WithTimeout(ctx, ownerWait)
	defer cancel()
	release, err := s.owners.requests.acquire(waiting, workspaceID, 1)
	if err != nil {
		return nil, nil, err
	}
	request := &ownerRequest{limits: s.owners, workspaceID: workspaceID}
	return context.WithValue(ctx, callerKey{}, request), func() {
		request.end()
		release()
	}, nil
}

func ownerOf(ctx context.Context) *ownerRequest {
	request, _ := ctx.Value(callerKey{}).(*ownerRequest)
	return request
}

func (r *ownerRequest) end() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.ended = true
	r.dropReservation()
}

func (r *ownerRequest) dropReservation() {
	if r.releaseBytes != nil {
		r.releaseBytes()
		r.releaseBytes = nil
	}
}

// reserveMemory waits until an owner's request may hold size bytes of submissions.
// They take the place of what it held before: a request keeps one page at a time,
// and two that waited while holding memory could wait for each other.
func reserveMemory(ctx context.Context, size int64) (err error) {
	r := ownerOf(ctx)
	if r == nil {
		return nil
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.dropReservation()
	if size > smallRead && !r.ended {
		r.releaseBytes, err = r.limits.bytes.acquire(ctx, r.workspaceID, size)
	}
	return err
}

// pools is a pool of connections that owners and jobs share, and one for intake.
type pools struct {
	*sql.DB
	intake *sql.DB
}

// pick returns the caller's pool.
func (p pools) pick(ctx context.Context) *sql.DB {
	if isIntake(ctx) {
		return p.intake
	}
	return p.DB
}

func (p pools) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	return p.pick(ctx).QueryContext(ctx, query, args...)
}

func (p pools) QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row {
	return p.pick(ctx).QueryRowContext(ctx, query, args...)
}

// awaitConnection holds an owner's query back while its workspace uses its
// share of the readers. Other callers and other queriers do not wait.
func awaitConnection(ctx context.Context, db querier) (release func(), err error) {
	_, isPool := db.(pools)
	r := ownerOf(ctx)
	if !isPool || r == nil {
		return func() {}, nil
	}
	return r.limits.connections.acquire(ctx, r.workspaceID, 1)
}
