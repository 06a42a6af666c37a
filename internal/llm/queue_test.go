package llm

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/testkit"
)

func TestQueueServesWorkspacesInTurnAndTheNewestFirst(t *testing.T) {
	clock := testkit.NewClock()
	q := NewQueue(clock.Now)
	q.Add(Job{WorkspaceID: "a", SubmissionID: "expired", Deadline: clock.Now()})
	for _, id := range []string{"a1", "a2", "a2", "a3", "b1", "c1", "b2"} {
		q.Add(Job{WorkspaceID: id[:1], SubmissionID: id, Deadline: clock.Now().Add(time.Second)})
	}
	var order []string
	for job, ok := q.take(); ok; job, ok = q.take() {
		order = append(order, job.SubmissionID)
	}
	if got, want := strings.Join(order, " "), "expired b2 c1 a3 b1 a2 a1"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestAFullQueueStillHasRoomForAQuietWorkspace(t *testing.T) {
	q := NewQueue(testkit.NewClock().Now)
	added := 0
	for w := range 40 {
		for workspace := fmt.Sprint(w); q.HasRoom(workspace); added++ {
			q.Add(Job{WorkspaceID: workspace, SubmissionID: fmt.Sprint(added)})
		}
	}
	if first, last := len(q.waiting["0"]), len(q.waiting["39"]); first != 32 || last != 1 || added != 1032 {
		t.Errorf("the first workspace has %d jobs and the last %d, of %d", first, last, added)
	}
}
