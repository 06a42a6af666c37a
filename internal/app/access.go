package app

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/store"
)

// The scopes of an API key.
const (
	ScopeAdmin = "admin"
	ScopeCheck = "check"
	// ScopeWordPress is a short key, which only the Akismet protocol takes.
	ScopeWordPress = "wordpress"
)

// keyIDLength is how much of a key is kept in the clear, to tell keys apart.
const keyIDLength = 11

// Workspace acts for one customer. Whatever it is asked, it reaches only that
// customer's data; anything else is not found.
type Workspace struct {
	app *App
	id  string
}

// CreateWorkspace adds an empty workspace.
func (a *App) CreateWorkspace(ctx context.Context, name string) error {
	var problems invalid.Problems
	if name = cleanName("NAME", name, &problems); problems != nil {
		return invalidError(problems)
	}
	err := a.Store.AddWorkspace(ctx, store.Workspace{ID: newID(), Name: name, CreatedAt: a.Now()})
	if errors.Is(err, store.ErrTaken) {
		return &Error{Code: Conflict, Message: fmt.Sprintf("A workspace called %q already exists.", name)}
	}
	return a.failure(err, "")
}

// Workspace finds a workspace by name, for the operator's commands.
func (a *App) Workspace(ctx context.Context, name string) (Workspace, error) {
	w, err := a.Store.WorkspaceByName(ctx, strings.TrimSpace(name))
	return Workspace{app: a, id: w.ID}, a.failure(err, fmt.Sprintf("workspace as %q", name))
}

// Authenticate returns the workspace and the scope of an API key. It asks the
// store each time, so a revoked key stops working at once.
func (a *App) Authenticate(ctx context.Context, key string) (Workspace, string, error) {
	// Nothing counts guesses here, so a right short key must look like a wrong one.
	if isShortKey(key) {
		return Workspace{}, "", &Error{Code: Unauthorized, Message: "A 12-character key is for the Akismet protocol only. Make another with: formsieve key create"}
	}
	found, err := a.findKey(ctx, key)
	return Workspace{app: a, id: found.WorkspaceID}, found.Scope, err
}

func (a *App) findKey(ctx context.Context, key string) (store.Key, error) {
	ctx, cancel := context.WithTimeout(ctx, lookupDeadline)
	defer cancel()
	found, err := a.Store.KeyByHash(ctx, hashKey(key))
	if errors.Is(err, store.ErrNotFound) {
		err = &Error{Code: Unauthorized, Message: "The API key is not known. Make one with: formsieve key create"}
	}
	return found, a.failure(err, "")
}

// CreateKey returns a new API key, which cannot be shown again.
func (w Workspace) CreateKey(ctx context.Context, scope, name string) (string, error) {
	var problems invalid.Problems
	if name != "" {
		name = cleanName("name", name, &problems)
	}
	if problems.OneOf("scope", scope, ScopeAdmin, ScopeCheck, ScopeWordPress); problems != nil {
		return "", invalidError(problems)
	}
	// Lower case and fit for a DNS label, as some clients put the key in the host name.
	key := strings.ToLower("fs-" + rand.Text()[:keyIDLength-3] + rand.Text())
	id := key[:keyIDLength]
	if scope == ScopeWordPress {
		key, id = newShortKey()
	}
	err := w.app.Store.AddKey(ctx, store.Key{
		ID: id, WorkspaceID: w.id, Hash: hashKey(key), Scope: scope, Name: name, CreatedAt: w.app.Now(),
	})
	return key, w.app.failure(err, "")
}

// Keys lists the workspace's keys.
func (w Workspace) Keys(ctx context.Context) ([]store.Key, error) {
	keys, err := w.app.Store.Keys(ctx, w.id)
	return keys, w.app.failure(err, "")
}

// RevokeKey takes the ID of one of the workspace's keys.
func (w Workspace) RevokeKey(ctx context.Context, id string) error {
	keys, err := w.Keys(ctx)
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(keys, func(k store.Key) bool { return k.ID == id }) {
		return notFound("key")
	}
	return w.app.RevokeKey(ctx, id)
}

// RevokeKey takes a whole key or its ID.
func (a *App) RevokeKey(ctx context.Context, keyOrID string) error {
	id := strings.TrimSpace(keyOrID)
	if isShortKey(id) {
		found, err := a.Store.KeyByHash(ctx, hashKey(id))
		if err != nil {
			return a.failure(err, "key")
		}
		id = found.ID
	}
	return a.failure(a.Store.DeleteKey(ctx, id[:min(len(id), keyIDLength)]), "key")
}

// hashKey needs no salt or stretching: what it gets has 130 random bits, or is no secret.
// A short key could be worked out from a stolen hash, but opens no stored data.
func hashKey(key string) string {
	sum := sha256.Sum256([]byte(key))
	return hex.EncodeToString(sum[:])
}
