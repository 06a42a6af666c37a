package app

import (
	"slices"
	"sync"

	"github.com/formsieve/formsieve/internal/iprange"
	"github.com/formsieve/formsieve/sieve"
)

// streakSenders is how many different senders in a row one rule must hold
// before that looks like a broken page.
const streakSenders = 15

// dominance notices when one rule starts to hold every post of a form, as
// happens when a redesign fills a trap for everyone.
type dominance struct {
	mu      sync.Mutex
	streaks map[string]*streak // by form id
}

type streak struct {
	signal  string
	senders []string
}

func (a *App) watchDominance(form *Form, post Post, report sieve.Report) {
	if signal, due := a.dominance.note(form.ID, post, report); due {
		a.Log.Warn("one rule has held every recent post; if people are among them, check the form's page and settings",
			"form", form.Slug, "signal", signal, "senders", streakSenders)
	}
}

// note reports a streak once, when it reaches its length.
func (d *dominance) note(formID string, post Post, report sieve.Report) (signal string, due bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if !isHeld(report) || len(report.Signals) == 0 {
		delete(d.streaks, formID)
		return "", false
	}

	signal = MainSignal(report).Name
	s := d.streaks[formID]
	if s == nil || s.signal != signal {
		s = &streak{signal: signal}
		d.streaks[formID] = s
	}
	sender := iprange.Key(post.IP) + post.LimitKey
	if len(s.senders) == streakSenders || slices.Contains(s.senders, sender) {
		return "", false
	}
	s.senders = append(s.senders, sender)
	return signal, len(s.senders) == streakSenders
}
