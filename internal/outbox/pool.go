package outbox

import (
	"context"
	"slices"
	"sync"
)

// Pool shares a node's outgoing connections between workspaces. A connection that
// hangs cannot be taken back, so the last ones are kept for those who have none.
// It is ready once its fields are set.
type Pool struct {
	// Size is how many connections may be open at once.
	Size int
	// WorkspaceReserve of them go only to a workspace that has none.
	WorkspaceReserve int
	// LaneReserve more are never used to enlarge a batch.
	LaneReserve int

	mu   sync.Mutex
	used int
	held map[string]int // by workspace
	// queues has the workspaces that wait, the one served longest ago first.
	queues []*waitQueue
}

// waitQueue is one workspace's waiters, oldest first. A waiter's channel is closed when it has a connection.
type waitQueue struct {
	workspace string
	waiters   []chan struct{}
}

// Acquire waits for one connection, and adds up to want in all if there are
// plenty. It returns how many it took, which is 0 only if ctx ended first.
func (p *Pool) Acquire(ctx context.Context, workspace string, want int) int {
	granted := p.enqueue(workspace)
	select {
	case <-granted:
	case <-ctx.Done():
		if p.leaveQueue(workspace, granted) {
			return 0
		}
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	spare := p.Size - p.WorkspaceReserve - p.LaneReserve - p.used
	extra := max(min(want-1, spare), 0)
	p.used += extra
	p.held[workspace] += extra
	return 1 + extra
}

// Release gives back n of a workspace's connections.
func (p *Pool) Release(workspace string, n int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.used -= n
	p.held[workspace] -= n
	if p.held[workspace] == 0 {
		delete(p.held, workspace)
	}
	p.grant()
}

func (p *Pool) enqueue(workspace string) chan struct{} {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.held == nil {
		p.held = map[string]int{}
	}
	i := p.queueIndex(workspace)
	if i < 0 {
		i = len(p.queues)
		p.queues = append(p.queues, &waitQueue{workspace: workspace})
	}
	granted := make(chan struct{})
	p.queues[i].waiters = append(p.queues[i].waiters, granted)
	p.grant()
	return granted
}

// leaveQueue returns false if the waiter has been given a connection meanwhile.
func (p *Pool) leaveQueue(workspace string, waiter chan struct{}) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	select {
	case <-waiter:
		return false
	default:
	}
	i := p.queueIndex(workspace)
	queue := p.queues[i]
	queue.waiters = slices.DeleteFunc(queue.waiters, func(other chan struct{}) bool { return other == waiter })
	if len(queue.waiters) == 0 {
		p.queues = slices.Delete(p.queues, i, i+1)
	}
	return true
}

func (p *Pool) queueIndex(workspace string) int {
	return slices.IndexFunc(p.queues, func(q *waitQueue) bool { return q.workspace == workspace })
}

// grant hands free connections to the workspaces that hold the fewest, and to equals in turn.
func (p *Pool) grant() {
	for p.used < p.Size && len(p.queues) > 0 {
		next := slices.MinFunc(p.queues, func(a, b *waitQueue) int { return p.held[a.workspace] - p.held[b.workspace] })
		if p.held[next.workspace] > 0 && p.used >= p.Size-p.WorkspaceReserve {
			return
		}
		p.used++
		p.held[next.workspace]++
		close(next.waiters[0])
		next.waiters = next.waiters[1:]
		i := p.queueIndex(next.workspace)
		p.queues = slices.Delete(p.queues, i, i+1)
		if len(next.waiters) > 0 {
			p.queues = append(p.queues, next)
		}
	}
}
