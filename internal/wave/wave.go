// Package wave finds bursts of similar signups, by comparing the newest with
// those before them. docs/waves.md gives the method and its reasons.
package wave

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"time"
)

const (
	// Reach is how many of the newest signups Find wants.
	Reach = 2300
	// A window is so many of the newest signups, from the last windowTime at most.
	shortWindow, longWindow, windowTime = 60, 300, 24 * time.Hour
	// minHistory is how many earlier signups it takes to know which domains and patterns are usual.
	minHistory = 40

	// A wave has minMembers, minExcess times its usual share, and a log likelihood ratio of minSurprise.
	minMembers, minExcess, minSurprise = 10, 4.0, 15.0
	// It is held only from holdExcess on, where at most one member in so many would have come anyway.
	holdExcess = 6.0
	// crowd is more people than a class or an office.
	crowd = 40
	// patience is how long most people take to confirm.
	patience = 30 * time.Minute
	// dismissals is how many approved members show that a wave is of people.
	dismissals = 3
)

// Member is one signup.
type Member struct {
	ID string
	At time.Time
	Traits
	// Asked says that it was let in, and so asked to confirm.
	Asked, Confirmed, Approved bool
	// Held says that a wave is why it waits for review.
	Held bool
}

// Wave is a trait that has suddenly become common.
type Wave struct {
	Kind, Value string
	// Reason is a sentence for the owner.
	Reason string
	// Hold says that its members wait for review. Otherwise they are only challenged.
	Hold bool
	// Silent says that it is held because its members do not confirm.
	Silent  bool
	Members []Member
}

// Includes reports whether a new signup would belong to it.
func (w Wave) Includes(t Traits) bool { return t.of(w.Kind) == w.Value }

// Find takes signups newest first, and the share that usually confirms, or 0 if that is not known.
func Find(signups []Member, usualRate float64, now time.Time) (waves []Wave) {
	recent := 0
	for recent < len(signups) && now.Sub(signups[recent].At) < windowTime {
		recent++
	}
	for _, size := range []int{longWindow, shortWindow} {
		window, history := signups[:min(size, recent)], signups[min(size, recent):]
		for _, kind := range []string{ByNetwork, ByDomain, ByPattern} {
			for _, w := range bursts(kind, window, history, usualRate, now) {
				i := slices.IndexFunc(waves, func(known Wave) bool { return known.Kind == w.Kind && known.Value == w.Value })
				if i < 0 {
					waves = append(waves, w)
				} else if w.Hold && !waves[i].Hold {
					waves[i] = w
				}
			}
		}
	}
	// Those who are held already do not explain the others' silence.
	others := slices.DeleteFunc(slices.Clone(signups[:min(shortWindow, recent)]), func(m Member) bool { return m.Held })
	if asked, confirmed := confirmations(others, now); asked >= 2*minMembers && isSilent(asked, confirmed, usualRate) {
		waves = append(waves, Wave{
			Kind: Confirmations, Members: slices.DeleteFunc(others, func(m Member) bool { return m.Confirmed || !m.Asked }),
			Reason: fmt.Sprintf("Only %d of the last %d signups confirmed their address, where %.0f%% usually do", confirmed, asked, 100*usualRate),
		})
	}
	return waves
}

func bursts(kind string, window, history []Member, usualRate float64, now time.Time) (waves []Wave) {
	groups, before, known := map[string][]Member{}, map[string]int{}, 0
	for _, m := range window {
		groups[m.of(kind)] = append(groups[m.of(kind)], m)
	}
	for _, m := range history {
		// A long wave must not become what is usual.
		if !m.Held {
			before[m.of(kind)]++
			known++
		}
	}
	if known < minHistory && kind != ByNetwork {
		return nil
	}
	for _, value := range slices.Sorted(maps.Keys(groups)) {
		members := groups[value]
		usual := (float64(before[value]) + 0.5) / float64(max(known, minHistory)+1)
		excess := float64(len(members)) / float64(len(window)) / usual
		if value == "" || len(members) < minMembers || excess < minExcess || surprise(len(members), len(window), usual) < minSurprise ||
			count(members, func(m Member) bool { return m.Approved }) >= dismissals {
			continue
		}
		w := Wave{Kind: kind, Value: value, Members: members}
		if w.Reason = fmt.Sprintf(reasons[kind], len(members), len(window), value); known > 0 {
			w.Reason += fmt.Sprintf(", where %d of the %d before did", before[value], known)
		}
		if excess >= holdExcess {
			w.judge(usualRate, before[value] == 0, now)
		}
		waves = append(waves, w)
	}
	return waves
}

var reasons = map[string]string{
	ByNetwork: "%d of the last %d signups came from the network %s",
	ByDomain:  "%d of the last %d signups used the mail domain %s",
	ByPattern: "%d of the last %d signups had an email name like “%s”",
}

// judge holds a wave that shows a second sign, since a class, a firm and a launch abroad are bursts too.
func (w *Wave) judge(usualRate float64, isNew bool, now time.Time) {
	asked, confirmed := confirmations(w.Members, now)
	patterns, commonest := map[string]int{}, 0
	for _, m := range w.Members {
		if patterns[m.Pattern]++; m.Pattern != "" {
			commonest = max(commonest, patterns[m.Pattern])
		}
	}
	most := func(n int) bool { return 5*n >= 4*len(w.Members) }
	switch {
	case most(patterns[randomPattern] + patterns[dottedPattern]):
		w.Hold, w.Reason = true, w.Reason+"; their names look made up"
	case len(w.Members) >= crowd && w.Kind != ByPattern && isNew && most(commonest):
		w.Hold, w.Reason = true, w.Reason+"; their names follow one pattern"
	case asked >= minMembers && isSilent(asked, confirmed, usualRate):
		w.Hold, w.Silent, w.Reason = true, true, w.Reason+fmt.Sprintf("; %d of the %d that were asked have confirmed", confirmed, asked)
	case 2*count(w.Members, func(m Member) bool { return m.Held }) >= len(w.Members):
		// Held members are asked nothing, so the first evidence leaves the window before the wave does.
		w.Hold, w.Silent = true, true
	}
}

func confirmations(members []Member, now time.Time) (asked, confirmed int) {
	for _, m := range members {
		if m.Asked && now.Sub(m.At) >= patience {
			if asked++; m.Confirmed {
				confirmed++
			}
		}
	}
	return asked, confirmed
}

func isSilent(asked, confirmed int, usualRate float64) bool {
	return float64(confirmed) < float64(asked)*usualRate/3 && surprise(confirmed, asked, min(usualRate, 0.99)) >= minSurprise/2
}

// surprise is the log of how much likelier k of n is under its own share than under the usual one.
func surprise(k, n int, usual float64) (ratio float64) {
	if k > 0 {
		ratio += float64(k) * math.Log(float64(k)/float64(n)/usual)
	}
	if rest := float64(n - k); rest > 0 {
		ratio += rest * math.Log(rest/float64(n)/(1-usual))
	}
	return ratio
}

func count(members []Member, is func(Member) bool) (n int) {
	for _, m := range members {
		if is(m) {
			n++
		}
	}
	return n
}
