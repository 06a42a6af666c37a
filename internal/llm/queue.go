package llm

import (
	"context"
	"slices"
	"sync"
	"time"
)

const (
	// MaxWaiting is how many jobs of one workspace may wait.
	MaxWaiting = 32
	// Past maxWaitingInAll, only a workspace with none waiting may add one.
	maxWaitingInAll = 1024
)

// Job names a submission to ask about. It holds none of the visitor's text,
// which is read when its turn comes, so that a deleted one is not sent.
type Job struct {
	WorkspaceID, FormID, SubmissionID string
	// FormRevision is that of the settings which judged the submission.
	FormRevision int64
	Deadline     time.Time
}

// Queue hands out jobs to the workspaces in turn. It is safe for concurrent use.
type Queue struct {
	now func() time.Time
	// ready holds a value while there may be a job to take.
	ready chan struct{}

	mu      sync.Mutex
	waiting map[string][]Job
	// turns lists the keys of waiting, the next to be served first.
	turns []string
	total int
}

// NewQueue returns an empty queue.
func NewQueue(now func() time.Time) *Queue {
	return &Queue{now: now, ready: make(chan struct{}, 1), waiting: map[string][]Job{}}
}

// HasRoom reports whether a workspace may add a job. It is apart from Add since
// a submission is stored in between, so those being stored can exceed the limit.
func (q *Queue) HasRoom(workspaceID string) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	n := len(q.waiting[workspaceID])
	return n == 0 || (n < MaxWaiting && q.total < maxWaitingInAll)
}

// Add queues a job, unless one for its submission is waiting. It never blocks.
func (q *Queue) Add(job Job) {
	q.mu.Lock()
	defer q.mu.Unlock()
	jobs := q.waiting[job.WorkspaceID]
	if slices.ContainsFunc(jobs, func(other Job) bool { return other.SubmissionID == job.SubmissionID }) {
		return
	}
	if len(jobs) == 0 {
		q.turns = append(q.turns, job.WorkspaceID)
	}
	q.waiting[job.WorkspaceID] = append(jobs, job)
	q.total++
	q.signal()
}

// Next waits for a job. It returns false once ctx has ended.
func (q *Queue) Next(ctx context.Context) (Job, bool) {
	for ctx.Err() == nil {
		job, ok := q.take()
		if ok {
			return job, true
		}
		select {
		case <-ctx.Done():
		case <-q.ready:
		}
	}
	return Job{}, false
}

// take returns a workspace's newest job. Behind a backlog the oldest has too
// little time left, and serving it first would make every job run out of time.
// An expired job comes first, since it costs the model nothing and frees a place.
func (q *Queue) take() (Job, bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.total == 0 {
		return Job{}, false
	}
	workspaceID := q.turns[0]
	jobs := q.waiting[workspaceID]
	i := len(jobs) - 1
	if !q.now().Before(jobs[0].Deadline) {
		i = 0
	}
	job := jobs[i]
	jobs = slices.Delete(jobs, i, i+1)

	q.total--
	q.turns = q.turns[1:]
	if len(jobs) == 0 {
		delete(q.waiting, workspaceID)
	} else {
		q.waiting[workspaceID] = jobs
		q.turns = append(q.turns, workspaceID)
	}
	if q.total > 0 {
		q.signal()
	}
	return job, true
}

func (q *Queue) signal() {
	select {
	case q.ready <- struct{}{}:
	default:
	}
}
