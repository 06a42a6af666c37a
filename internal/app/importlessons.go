package app

import (
	"context"
	"crypto/sha256"
	"slices"
	"time"

	"github.com/formsieve/formsieve/internal/past"
	"github.com/formsieve/formsieve/internal/store"
)

// lessonsPerLabel keeps one label from using up a workspace's maxLessons.
const lessonsPerLabel = 2000

// course chooses what an import teaches: its newest different messages of each label.
type course struct {
	workspace Workspace
	form      *Form
	// room is how many more lessons would count.
	room int
	// floor is before every lesson that the workspace has. As only the newest count,
	// an imported lesson that is dated below it can never push out an owner's own.
	floor  time.Time
	picked map[past.Label]int
	seen   map[[sha256.Size]byte]bool
}

func (w Workspace) newCourse(ctx context.Context, form *Form) (*course, error) {
	n, oldest, err := w.app.Store.LessonSpan(ctx, w.id, w.app.Now())
	return &course{
		workspace: w, form: form, room: maxLessons - n, floor: oldest, picked: map[past.Label]int{}, seen: map[[sha256.Size]byte]bool{},
	}, w.app.failure(err, "")
}

// pick must see every post, stored before or not, so that each run picks the same ones.
func (c *course) pick(post pastPost) (l store.Lesson, teaches bool) {
	// A post that is still flagged is one that nobody has vouched for.
	decided := post.label == past.Spam || (post.label == past.Ham && !slices.Contains(post.Tags, FlaggedTag))
	if !decided || c.picked[post.label] == lessonsPerLabel {
		return l, false
	}
	l = c.workspace.lesson(c.form, post.ID, postOf(post.Submission), post.label == past.Spam)
	sum := sha256.Sum256(l.Imprint)
	if l.Imprint == nil || c.seen[sum] {
		return l, false
	}
	c.seen[sum] = true
	c.picked[post.label]++
	if c.floor = c.floor.Add(-time.Microsecond); post.CreatedAt.Before(c.floor) {
		c.floor = post.CreatedAt
	}
	l.CreatedAt = c.floor
	return l, true
}

// admit returns the lessons that are new and have room, and counts them.
func (c *course) admit(ctx context.Context, lessons []store.Lesson, result *Imported) (admitted []store.Lesson, err error) {
	ids := make([]string, len(lessons))
	for i, l := range lessons {
		ids[i] = l.ID
	}
	taught, err := c.workspace.app.Store.TaughtIDs(ctx, c.workspace.id, ids)
	for _, l := range lessons {
		switch {
		case taught[l.ID]:
			continue
		case c.room <= 0:
			result.NoRoom++
			continue
		case l.Spam:
			result.SpamLessons++
		default:
			result.HamLessons++
		}
		admitted, c.room = append(admitted, l), c.room-1
	}
	return admitted, c.workspace.app.failure(err, "")
}
