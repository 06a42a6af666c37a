package app

import (
	"strings"

	"github.com/formsieve/formsieve/internal/deliver"
	"github.com/formsieve/formsieve/internal/outbox"
	"github.com/formsieve/formsieve/internal/settings"
)

// How many deliveries of one lane are sent at once.
const webhooksAtOnce, confirmationsAtOnce = 8, 4

// connectionPools are a node's outgoing connections. People are waiting for
// confirmation mails, so those have a pool apart from the owners' mail.
type connectionPools struct {
	mail, confirmations, webhooks *outbox.Pool
}

func newConnectionPools() connectionPools {
	return connectionPools{
		mail:          &outbox.Pool{Size: 8, WorkspaceReserve: 3},
		confirmations: &outbox.Pool{Size: 8, WorkspaceReserve: 3, LaneReserve: 1},
		webhooks:      &outbox.Pool{Size: 256, WorkspaceReserve: 64, LaneReserve: 128},
	}
}

func (a *App) pace(lane string) outbox.Pace {
	way, _, _ := strings.Cut(lane, ":")
	switch {
	case way == settings.JSON:
		return outbox.Pace{Together: webhooksAtOnce, Deadline: deliver.WebhookDeadline, Pool: a.connections.webhooks}
	case way == settings.Slack || way == settings.Discord:
		return outbox.Pace{Together: 1, Deadline: deliver.WebhookDeadline, Pool: a.connections.webhooks}
	case way == kindConfirmation && a.Mailer != nil:
		return outbox.Pace{Together: confirmationsAtOnce, Deadline: deliver.MailDeadline, Pool: a.connections.confirmations}
	case way == "mail" && a.Mailer != nil:
		return outbox.Pace{Together: 1, Deadline: deliver.MailDeadline, Pool: a.connections.mail}
	}
	return outbox.Pace{}
}
