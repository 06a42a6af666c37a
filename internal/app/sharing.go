package app

import (
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"

	"github.com/formsieve/formsieve/internal/fingerprint"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/sieve"
)

// pool is the fingerprints that sharing workspaces see. It never changes.
type pool struct {
	// members holds the workspaces that share, by id.
	members map[string]member
	local   *fingerprint.Set
	imports map[store.Import]*fingerprint.Set
}

type member struct {
	reporter int
	lessons  *lessonSnapshot
}

// reports counts the other owners who have marked a near copy.
func (c *lessonCache) reports(workspaceID string, f sieve.Fingerprint) int {
	p := c.pool.Load()
	if p == nil {
		return 0
	}
	self, shares := p.members[workspaceID]
	if !shares {
		return 0
	}
	n := p.local.Reporters(f, self.reporter)
	for _, set := range p.imports {
		n += set.Reporters(f, -1)
	}
	return n
}

// collect gives each member an equal part of the room, for its newest spam.
func (p *pool) collect(key fingerprint.Key) (reports []fingerprint.Report) {
	for _, m := range p.members {
		spam := m.lessons.spam
		reports = append(reports, key.Reports(m.reporter, spam[:min(len(spam), fingerprint.MaxReports/len(p.members))])...)
	}
	return reports
}

// fillPool builds again only the parts that have changed.
func (a *App) fillPool(ctx context.Context, workspaces []store.Workspace) error {
	last := a.lessons.pool.Load()
	if last == nil {
		last = new(pool)
	}
	next := &pool{members: map[string]member{}, local: last.local, imports: map[store.Import]*fingerprint.Set{}}
	for _, w := range workspaces {
		if w.Shares {
			next.members[w.ID] = member{reporter: len(next.members), lessons: a.lessons.of(w.ID).current.Load()}
		}
	}
	if !maps.Equal(next.members, last.members) {
		key := fingerprint.Key(a.derive("fingerprints"))
		next.local = fingerprint.NewSet(key, next.collect(key))
	}
	defer a.lessons.pool.Store(next)
	if len(next.members) == 0 {
		return nil
	}

	imports, err := a.Store.Imports(ctx)
	if err != nil {
		next.imports = last.imports
	}
	for _, i := range imports {
		set := last.imports[i]
		if set == nil {
			var loadErr error
			set, loadErr = a.loadImport(ctx, i.Installation)
			err = errors.Join(err, loadErr)
		}
		if set != nil {
			next.imports[i] = set
		}
	}
	return err
}

func (a *App) loadImport(ctx context.Context, installation string) (*fingerprint.Set, error) {
	content, err := a.Store.ImportContent(ctx, installation)
	if err != nil {
		return nil, err
	}
	var imported fingerprint.Imported
	if err := json.Unmarshal([]byte(content), &imported); err != nil {
		return nil, fmt.Errorf("the fingerprints from %s: %w", installation, err)
	}
	return fingerprint.NewSet(imported.Key, imported.Reports), nil
}

func (a *App) installation() string { return hex.EncodeToString(a.derive("installation")[:8]) }

// Details returns the workspace's name and whether it shares.
func (w Workspace) Details(ctx context.Context) (store.Workspace, error) {
	found, err := w.app.Store.Workspace(ctx, w.id)
	return found, w.app.failure(err, "workspace")
}

// Share opts in to giving and taking fingerprints. Opting out withdraws those given.
func (w Workspace) Share(ctx context.Context, shares bool) error {
	if err := w.app.Store.SetSharing(ctx, w.id, shares); err != nil {
		return w.app.failure(err, "workspace")
	}
	_ = w.app.Recall(ctx) // logged, and the next recall tries again
	return nil
}

// ExportFingerprints writes those of the workspaces that share. Imported ones
// are left out, or one owner's word could come back as a second's.
func (a *App) ExportFingerprints(ctx context.Context, to io.Writer, secret string) (int, error) {
	if err := a.Recall(ctx); err != nil {
		return 0, err
	}
	return fingerprint.Export(to, a.installation(), secret, a.lessons.pool.Load().collect)
}

// ImportFingerprints replaces any earlier import from the same installation.
func (a *App) ImportFingerprints(ctx context.Context, from io.Reader, secret string) (store.Import, error) {
	imported, err := fingerprint.Import(from, secret)
	if err != nil {
		return store.Import{}, err
	}
	if imported.Installation == a.installation() {
		return store.Import{}, errors.New("the export comes from this installation, whose fingerprints would then count twice")
	}
	content, err := json.Marshal(imported)
	if err != nil {
		return store.Import{}, err
	}
	record := store.Import{Installation: imported.Installation, ImportedAt: a.Now(), Size: int64(len(imported.Reports))}
	return record, a.failure(a.Store.PutImport(ctx, record, string(content)), "")
}

// Imports lists the installations whose fingerprints have been imported.
func (a *App) Imports(ctx context.Context) ([]store.Import, error) {
	imports, err := a.Store.Imports(ctx)
	return imports, a.failure(err, "")
}

// RemoveImport forgets an installation's fingerprints.
func (a *App) RemoveImport(ctx context.Context, installation string) error {
	return a.failure(a.Store.DeleteImport(ctx, installation), "import")
}
