package store

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/formsieve/formsieve/internal/panics"
)

const (
	// From busySenders posts under way at once, the writer waits up to linger for more.
	busySenders = 8
	linger      = 6 * time.Millisecond

	maxBatch      = 512
	maxBatchBytes = 4 << 20
	// commitDeadline bounds the wait for a database that hangs. It runs from
	// when a post was queued, so that a backlog fails as fast as its head.
	commitDeadline = 10 * time.Second
)

var errClosed = errors.New("the store is closed")

// job is one post that waits for its commit.
type job struct {
	post *Submission
	// row is nil if only the counts are kept. Then no record reveals a repeat,
	// so the caller says.
	row    row
	repeat bool
	size   int64

	queued time.Time
	added  bool
	err    error
	done   chan error
}

// writer commits whatever has queued while the last commit was on its way to
// disk. One flush then serves many posts, and a lone post waits for nobody.
type writer struct {
	store   *Store
	queue   chan *job
	stopped chan struct{}

	mu     sync.RWMutex // held to send, so that close cannot come between
	closed bool

	health health
}

func startWriter(s *Store) *writer {
	w := &writer{store: s, queue: make(chan *job, maxBatch), stopped: make(chan struct{})}
	go w.run()
	return w
}

// submit takes no context: a queued post is committed even if its sender has gone.
func (w *writer) submit(j *job) (added bool, err error) {
	j.queued = time.Now()
	w.mu.RLock()
	if w.closed {
		w.mu.RUnlock()
		return false, errClosed
	}
	w.queue <- j
	w.mu.RUnlock()
	err = <-j.done
	return err == nil && j.added, err
}

func (w *writer) close() {
	w.mu.Lock()
	if !w.closed {
		w.closed = true
		close(w.queue)
	}
	w.mu.Unlock()
	<-w.stopped
}

func (w *writer) run() {
	defer close(w.stopped)
	lastSize := 0
	for first := range w.queue {
		batch := w.gather(first, lastSize)
		lastSize = len(batch)
		ctx, cancel := context.WithDeadline(ForIntake(context.Background()), batch[len(batch)-1].queued.Add(commitDeadline))
		w.commit(ctx, batch)
		cancel()
	}
}

// gather takes what has queued. A commit's fixed cost is that of some ten posts,
// so under load it lingers until it has most of those that were under way during
// the last one. The rest keep the processors busy while it waits for the disk.
func (w *writer) gather(first *job, lastSize int) []*job {
	batch, size := []*job{first}, first.size
	var patience <-chan time.Time
	senders := lastSize + 1 + len(w.queue)
	if senders >= busySenders {
		patience = time.After(linger)
	}
	for len(batch) < maxBatch && size < maxBatchBytes {
		if len(w.queue) == 0 && (patience == nil || len(batch) >= senders*7/8) {
			break
		}
		select {
		case next, open := <-w.queue:
			if !open {
				return batch
			}
			batch, size = append(batch, next), size+next.size
		case <-patience:
			patience = nil
		}
	}
	return batch
}

// commit stores a batch and answers every job. The health is recorded first,
// so that [Store.Ready] never contradicts an answer that has been given.
func (w *writer) commit(ctx context.Context, batch []*job) {
	w.health.record(w.writeOrSplit(ctx, batch))
	for _, j := range batch {
		j.done <- j.err
	}
}

// writeOrSplit sets each job's result, and returns an error if none could be stored.
// A batch that fails is split in halves, so that one bad row fails alone.
func (w *writer) writeOrSplit(ctx context.Context, batch []*job) error {
	start := time.Now()
	err := panics.Catch(func() error { return w.write(ctx, batch) })
	if err == nil && w.store.OnCommit != nil {
		w.store.OnCommit(len(batch), time.Since(start))
	}
	if err != nil && len(batch) > 1 && ctx.Err() == nil && !errors.Is(err, errNoTransaction) {
		half := len(batch) / 2
		if left, right := w.writeOrSplit(ctx, batch[:half]), w.writeOrSplit(ctx, batch[half:]); left != nil {
			return right
		}
		return nil
	}
	for _, j := range batch {
		j.err = err
	}
	return err
}

// write makes room for a batch, and stores it in one transaction.
func (w *writer) write(ctx context.Context, batch []*job) error {
	var size int64
	for _, j := range batch {
		size += j.size
	}
	return w.store.usingReserve(ctx, func() error {
		if err := w.store.ensureRoom(ctx, size); err != nil {
			return err
		}
		return w.store.commitPosts(ctx, batch)
	})
}
