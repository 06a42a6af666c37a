package app

import (
	"context"
	"fmt"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/formsieve/formsieve/internal/metrics"
	"github.com/formsieve/formsieve/internal/seldom"
	"github.com/formsieve/formsieve/internal/store"
)

const diskInterval = time.Second

// What an owner is told about the server's disk.
const (
	diskFullWarning = "The server's disk is full, so submissions that do not fit are being refused, and their senders are asked to try again. " +
		"Free some room on it, or delete submissions that you no longer need."
	diskShortWarning = "The server's disk is nearly full. The oldest spam is deleted early to make room; the inbox and the quarantine never are. " +
		"When no spam is left, new submissions will be refused. Free some room on the disk."
)

// PrepareDisk lets a database from an earlier release give freed room back to
// the disk. Call it before serving, since it may rewrite the whole file.
func (a *App) PrepareDisk(ctx context.Context) {
	err := a.Store.EnableShrinking(ctx, func(size int64) {
		a.Log.Info("rewriting the database once, so that it can give freed room back to the disk", "size", humanize.Bytes(uint64(size)))
	})
	if err != nil {
		a.Log.Warn("the database is unchanged, and will use freed room again instead of giving it back", "error", err)
	}
}

// KeepTendingDisk makes room on the disk and gives freed room back, until ctx ends.
func (a *App) KeepTendingDisk(ctx context.Context) {
	var errorLog seldom.Gate
	logged := store.DiskRoomy
	every(ctx, diskInterval, func() {
		err := a.Store.TendDisk(ctx)
		if err != nil && ctx.Err() == nil && errorLog.Open(a.Now(), time.Minute) {
			a.Metrics.Error(metrics.Sweep)
			a.Log.Error("making room on the disk failed, and will be tried again", "error", err)
		}
		state, err := a.Store.DiskState(ctx)
		if err != nil || state == logged {
			return
		}
		logged = state
		switch state {
		case store.DiskFull:
			a.Log.Error("the disk of the data folder is full, so submissions are refused")
		case store.DiskShort:
			a.Log.Warn("the disk of the data folder is nearly full, so the oldest spam is deleted early")
		case store.DiskRoomy:
			a.Log.Info("the disk of the data folder has room again")
		}
	})
}

// DiskWarnings says what is wrong with the disk now, and what that has cost
// a form in the last week. form may be nil.
func (w Workspace) DiskWarnings(ctx context.Context, form *Form) ([]string, error) {
	_, warnings, err := w.app.diskWarnings(ctx, form)
	return warnings, w.app.failure(err, "")
}

func (a *App) diskWarnings(ctx context.Context, form *Form) (state store.DiskState, warnings []string, err error) {
	// A disk that cannot be measured is in the log, and must not keep the owner from a page.
	state, _ = a.Store.DiskState(ctx)
	switch state {
	case store.DiskFull:
		warnings = append(warnings, diskFullWarning)
	case store.DiskShort:
		warnings = append(warnings, diskShortWarning)
	case store.DiskRoomy:
	}
	if form == nil {
		return state, warnings, nil
	}
	evicted, err := a.Store.Evicted(ctx, form.ID, a.Now().Add(-week))
	if evicted > 0 {
		warnings = append(warnings, fmt.Sprintf("In the last week the server's disk ran short of room, and %s in this form's spam folder had to be deleted early, "+
			"oldest first. Nothing was taken from the inbox or the quarantine.", plural(evicted, "submission")))
	}
	return state, warnings, err
}

// watchDisk alerts when submissions are refused, or when room is short.
func (a *App) watchDisk(ctx context.Context, form *Form) error {
	state, warnings, err := a.diskWarnings(ctx, form)
	if err != nil || len(warnings) == 0 {
		return err
	}
	if state == store.DiskFull {
		return a.alert(ctx, form, "disk full", day, bulletin{Title: "Submissions are refused, because the disk is full: " + form.Name, Lines: warnings})
	}
	// Deleting spam may have made room again, and what was deleted earlier has been told.
	justEvicted, err := a.Store.Evicted(ctx, form.ID, a.Now().Add(-time.Hour))
	if err != nil || (state == store.DiskRoomy && justEvicted == 0) {
		return err
	}
	return a.alert(ctx, form, "disk short", day, bulletin{Title: "The server's disk is running out of room: " + form.Name, Lines: warnings})
}
