package outbox

import (
	"context"
	"slices"
	"testing"
	"testing/synctest"
)

// tryAcquire takes only what is free now.
func tryAcquire(p *Pool, workspace string, want int) int {
	ended, cancel := context.WithCancel(context.Background())
	cancel()
	return p.Acquire(ended, workspace, want)
}

func TestThePoolKeepsConnectionsForThoseWhoHaveNone(t *testing.T) {
	p := &Pool{Size: 8, WorkspaceReserve: 2, LaneReserve: 2}
	for _, step := range []struct {
		name, workspace string
		ask, want       int
	}{
		{"a batch stops at both reserves", "busy", 8, 4},
		{"another lane gets one", "busy", 8, 1},
		{"and so does a third", "busy", 8, 1},
		{"the rest is not for this workspace", "busy", 1, 0},
		{"but for one that has none", "quiet", 8, 1},
		{"which gets no second", "quiet", 1, 0},
		{"the last", "third", 1, 1},
		{"none is left", "fourth", 1, 0},
	} {
		if got := tryAcquire(p, step.workspace, step.ask); got != step.want {
			t.Fatalf("%s: got %d, want %d", step.name, got, step.want)
		}
	}
	p.Release("busy", 6)
	p.Release("quiet", 1)
	p.Release("third", 1)
	if p.used != 0 || len(p.held) != 0 || len(p.queues) != 0 {
		t.Errorf("left over: %d used, %v held, %d queues", p.used, p.held, len(p.queues))
	}
}

func TestWaitingWorkspacesAreServedInTurn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := &Pool{Size: 1}
		tryAcquire(p, "first", 1)
		var served []string
		for _, workspace := range []string{"busy", "busy", "busy", "quiet", "other"} {
			go func() {
				p.Acquire(t.Context(), workspace, 1)
				served = append(served, workspace)
				p.Release(workspace, 1)
			}()
			synctest.Wait()
		}
		p.Release("first", 1)
		synctest.Wait()
		if want := []string{"busy", "quiet", "other", "busy", "busy"}; !slices.Equal(served, want) {
			t.Errorf("got %v, want %v", served, want)
		}
	})
}
