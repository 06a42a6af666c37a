package app

import (
	"context"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/formsieve/formsieve/internal/llm"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/sieve"
)

const (
	// A profile is learnt from the newest of the inbox, up to so many submissions and bytes.
	profileSubmissions, profileBytes = 200, 2 << 20
	// profileRoundTime bounds one round's work, and profileRest is how many times
	// as long as it took a form's profile then rests.
	profileRoundTime, profileRest = 100 * time.Millisecond, 100
	// A submission is judged before it is stored, so a profile is learnt in two rounds after each use.
	profileRounds = 2
)

// profileCache has what is normal for each form. It is derived from the inbox and
// never stored, so whatever is deleted, erased or marked as spam drops out of it.
type profileCache struct {
	forms sync.Map // id to *formProfile
	// listed says that every form has been asked for once. Only [App.Learn] uses it.
	listed bool
}

type formProfile struct {
	current atomic.Pointer[sieve.Profile]
	// roundsDue is how many more times the profile is to be learnt.
	roundsDue atomic.Int32
	// restsUntil is only used by [App.Learn].
	restsUntil time.Time
}

func (c *profileCache) of(formID string) *formProfile {
	found, _ := c.forms.LoadOrStore(formID, new(formProfile))
	profile, _ := found.(*formProfile)
	return profile
}

// use returns the profile, and notes that the form's inbox may be changing.
func (p *formProfile) use() *sieve.Profile {
	if p.roundsDue.Load() != profileRounds {
		p.roundsDue.Store(profileRounds)
	}
	return p.current.Load()
}

// updateProfiles learns the profiles that are due. After a start that is all of
// them, so that a quiet form has its own before its next visitor comes.
func (a *App) updateProfiles(ctx context.Context) error {
	if !a.profiles.listed {
		forms, err := a.Store.AllForms(ctx)
		if err != nil {
			return err
		}
		for _, form := range forms {
			a.profiles.of(form.ID).roundsDue.CompareAndSwap(0, 1)
		}
		a.profiles.listed = true
	}
	var err error
	roundStart := time.Now()
	a.profiles.forms.Range(func(key, value any) bool {
		formID, _ := key.(string)
		profile, _ := value.(*formProfile)
		if profile.roundsDue.Load() == 0 || a.Now().Before(profile.restsUntil) {
			return true
		}
		profile.roundsDue.Add(-1)
		start := time.Now()
		err = errors.Join(err, a.learnProfile(ctx, formID, profile))
		profile.restsUntil = a.Now().Add(min(profileRest*time.Since(start), time.Minute))
		return time.Since(roundStart) < profileRoundTime
	})
	return err
}

func (a *App) learnProfile(ctx context.Context, formID string, profile *formProfile) error {
	form, err := a.PublicForm(ctx, formID)
	if isMissing(err) {
		a.profiles.forms.Delete(formID)
		return nil
	}
	if err != nil {
		return err
	}
	enough := errors.New("enough")
	learnt := form.Engine.NewProfile(func(yield func(sieve.Submission, []byte) bool) {
		seen, size := 0, 0
		err = a.Store.Walk(ctx, formID, store.Filter{Statuses: []store.Status{store.Inbox}}, store.Cursor{}, func(sub store.Submission) error {
			scored := postOf(sub).submission()
			seen++
			for _, field := range scored.Fields {
				size += len(field.Value)
			}
			if isUnflagged(sub) && !yield(scored, sub.Evidence) {
				return enough
			}
			if seen == profileSubmissions || size > profileBytes {
				return enough
			}
			return nil
		})
	})
	if err != nil && !errors.Is(err, enough) {
		return err
	}
	profile.current.Store(learnt)
	return nil
}

// isUnflagged reports whether a submission in the inbox was clean, or was approved by the owner.
func isUnflagged(sub store.Submission) bool {
	// A language model's answer teaches nothing, and a visitor's text can sway it.
	lowered := slices.ContainsFunc(sub.Report.Signals, func(s sieve.Signal) bool { return s.Name == llm.SignalReal })
	wasClean := sub.Report.Verdict == sieve.Clean && !lowered
	return !slices.Contains(sub.Tags, FlaggedTag) && (sub.Reviewed || wasClean)
}
