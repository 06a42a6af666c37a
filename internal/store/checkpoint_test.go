package store

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/formsieve/formsieve/internal/testkit"
)

func TestTheLogIsCopiedBeforeItIsFull(t *testing.T) {
	if server != nil {
		return // PostgreSQL does this by itself
	}
	s := newStore(t)
	size := func() int64 { return must(os.Stat(filepath.Join(s.dir, SQLiteFile))).Size() }
	before := size()
	posts := make([]Submission, rowsPerCheckpoint)
	for i := range posts {
		posts[i] = post(fmt.Sprint(i), Inbox, "walnut")
	}
	commitTogether(t, s, posts...)
	testkit.Eventually(t, "the database has the posts", func() bool {
		commitTogether(t, s, posts...) // repeats, which add nothing to the log
		return size() > before+100*rowsPerCheckpoint
	})
}
