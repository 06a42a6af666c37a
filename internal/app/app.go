// Package app is what the product does: take, score, keep and review posts.
// Every entrance goes through it, and it knows nothing of HTTP.
package app

import (
	"context"
	"crypto/rand"
	"fmt"
	"log/slog"
	"net/http"
	"runtime"
	"sync"
	"time"

	"github.com/google/uuid"

	"github.com/formsieve/formsieve/internal/challenge"
	"github.com/formsieve/formsieve/internal/deliver"
	"github.com/formsieve/formsieve/internal/encoderlimit"
	"github.com/formsieve/formsieve/internal/lists"
	"github.com/formsieve/formsieve/internal/llm"
	"github.com/formsieve/formsieve/internal/metrics"
	"github.com/formsieve/formsieve/internal/outbox"
	"github.com/formsieve/formsieve/internal/seldom"
	"github.com/formsieve/formsieve/internal/settings"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/sieve"
)

// What the first start creates.
const (
	DefaultWorkspace = "default"
	DefaultForm      = "contact"
)

// Config is what an App works with.
type Config struct {
	Store    *store.Store
	Counters sieve.Counters
	// Model is nil for the embedded encoder.
	Model *sieve.Model
	// Resolver is nil when DNS is off.
	Resolver sieve.Resolver
	// Lists is nil when the operator has named none.
	Lists *lists.Lists
	// Mailer is nil when no mail server is set.
	Mailer *deliver.Mailer
	Poster *deliver.Poster
	// LLM is nil when the operator has named no language model.
	LLM *llm.Client
	// LLMConcurrency is how many questions this node asks it at once.
	LLMConcurrency int
	// AutoReplyLimit is automatic answers a day, over all forms.
	AutoReplyLimit int
	// ConfirmationLimit is the same for signups' confirmation mails.
	ConfirmationLimit int
	// TwilioURL is "" for Twilio's own.
	TwilioURL string
	// BaseURL is the public address, with no final slash.
	BaseURL string
	// Captchas says where the hosted providers are.
	Captchas challenge.Endpoints
	// IPCeiling is requests a minute from one address, over all forms.
	IPCeiling int
	Now       func() time.Time
	Log       *slog.Logger
	Metrics   *metrics.Metrics
}

// App serves all workspaces of one installation.
type App struct {
	Config
	// IsNew says that this process set up the installation.
	IsNew bool
	// Outbox sends nothing until it is run.
	Outbox *outbox.Outbox

	signingKey       []byte
	connections      connectionPools
	hashSlots        chan struct{}
	forms            *formCache
	lessons          lessonCache
	profiles         profileCache
	encoder          *encoderlimit.Limiter
	outageLog        seldom.Gate
	internalErrorLog seldom.Gate
	sweepTasks       taskRunner
	monitorTasks     taskRunner
	dominance        dominance
	opinionClient    func() *http.Client
	llmQueue         *llm.Queue
	llmHealth        llmHealth
	lookouts         sync.Map // form id to *lookout
}

// New sets up the installation if it is new: a signing key, a workspace and a form.
// The form cache's goroutine stops when ctx ends.
func New(ctx context.Context, c Config) (*App, error) {
	now := c.Now()
	seed := store.Seed{
		SigningKey: make([]byte, 32),
		Workspace:  store.Workspace{ID: newID(), Name: DefaultWorkspace, CreatedAt: now},
	}
	_, _ = rand.Read(seed.SigningKey) // never fails
	seed.Form = store.Form{
		ID: newID(), WorkspaceID: seed.Workspace.ID, Slug: DefaultForm, Name: "Contact",
		Kind: settings.Contact, Settings: "{}", CreatedAt: now,
	}

	c.Store.OnCommit = c.Metrics.Commit
	c.Store.Now = c.Now
	a := &App{Config: c, forms: newFormCache(), dominance: dominance{streaks: map[string]*streak{}}}
	a.Outbox = a.newOutbox()
	a.connections = newConnectionPools()
	a.hashSlots = make(chan struct{}, hashesAtOnce)
	a.encoder = encoderlimit.New(runtime.GOMAXPROCS(0), time.Now)
	a.opinionClient = sync.OnceValue(c.Poster.NewClient)
	context.AfterFunc(ctx, func() { a.forms.named.StopAllGoroutines() })
	a.llmQueue = llm.NewQueue(c.Now)
	var err error
	if a.signingKey, a.IsNew, err = c.Store.SetUp(ctx, seed); err != nil {
		return nil, fmt.Errorf("cannot set up the store: %w", err)
	}
	return a, nil
}

// Ready returns nil if posts can be stored.
func (a *App) Ready(ctx context.Context) error {
	return a.failure(a.Store.Ready(ctx), "")
}

func newID() string {
	return uuid.Must(uuid.NewV7()).String()
}
