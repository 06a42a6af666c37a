package api

import (
	"context"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/store"
)

type delivery struct {
	ID            string          `json:"id" doc:"Also the webhook-id, and the first part of the Message-ID."`
	SubmissionID  *string         `json:"submission_id" doc:"null for a digest, an alert or a report."`
	Kind          string          `json:"kind" enum:"email,json,slack,discord,autoresponse,confirmation,digest,alert,weekly_report"`
	Destination   string          `json:"destination"`
	State         store.State     `json:"state" enum:"pending,sent,failed,cancelled"`
	CreatedAt     time.Time       `json:"created_at"`
	NextAttemptAt *time.Time      `json:"next_attempt_at"`
	Attempts      []store.Attempt `json:"attempts" nullable:"false"`
	Warning       string          `json:"warning,omitempty" doc:"Why it is not being tried."`
}

func showDelivery(w app.Workspace, d store.Delivery) delivery {
	shown := delivery{ID: d.ID, Kind: d.Kind, Destination: d.Destination, State: d.State, CreatedAt: d.CreatedAt, Attempts: d.Attempts}
	if d.SubmissionID != "" {
		shown.SubmissionID = &d.SubmissionID
	}
	if w.WaitsForMailServer(d) {
		shown.Warning = app.NoMailServer
	} else if d.State == store.Pending {
		shown.NextAttemptAt = &d.DueAt
	}
	return shown
}

type testResult struct {
	Kind        string `json:"kind" enum:"email,json,slack,discord"`
	Destination string `json:"destination"`
	OK          bool   `json:"ok"`
	Error       string `json:"error,omitempty"`
}

type testResults struct {
	Data []testResult `json:"data" nullable:"false"`
}

type testRequest struct {
	Destination string `json:"destination,omitempty" doc:"An address or a webhook's URL, as it stands in the settings. Without it, all are tested."`
}

func registerDeliveries(api huma.API) {
	type query struct {
		FormPath
		Paging
		Submission string      `query:"submission_id"`
		State      store.State `query:"state" enum:"pending,sent,failed,cancelled"`
	}
	handle(api, operation("list-deliveries", http.MethodGet, "/forms/{form}/deliveries", "List deliveries with their attempts, newest first"),
		func(ctx context.Context, w app.Workspace, in *query) (*reply[list[delivery]], error) {
			return paginate(in.Paging, func(after store.Cursor, limit int) ([]store.Delivery, error) {
				return w.Deliveries(ctx, in.Form, store.DeliveryFilter{SubmissionID: in.Submission, State: in.State}, after, limit)
			}, func(d store.Delivery) delivery { return showDelivery(w, d) },
				func(d store.Delivery) store.Cursor { return store.Cursor{Time: d.CreatedAt, ID: d.ID} })
		})

	resend := operation("resend-delivery", http.MethodPost, "/forms/{form}/deliveries/{id}/resend", "Send a delivery again now")
	resend.DefaultStatus = http.StatusAccepted
	handle(api, resend, func(ctx context.Context, w app.Workspace, in *SubmissionPath) (*reply[delivery], error) {
		d, err := w.Resend(ctx, in.Form, in.ID)
		return &reply[delivery]{showDelivery(w, d)}, err
	})

	notify := operation("notify-submission", http.MethodPost, "/forms/{form}/submissions/{id}/notify", "Send a post to the destinations that have not had it")
	notify.DefaultStatus = http.StatusAccepted
	handle(api, notify, func(ctx context.Context, w app.Workspace, in *SubmissionPath) (*struct{}, error) {
		return &struct{}{}, w.Notify(ctx, in.Form, in.ID)
	})

	type test struct {
		FormPath
		Body *testRequest
	}
	handle(api, operation("test-destinations", http.MethodPost, "/forms/{form}/deliveries/test", "Send a test message, and wait for the answer"),
		func(ctx context.Context, w app.Workspace, in *test) (*reply[testResults], error) {
			if in.Body == nil {
				in.Body = new(testRequest)
			}
			results, err := w.SendTest(ctx, in.Form, in.Body.Destination)
			var shown testResults
			for _, r := range results {
				result := testResult{Kind: r.Kind, Destination: r.Destination, OK: r.Err == nil}
				if r.Err != nil {
					result.Error = r.Err.Error()
				}
				shown.Data = append(shown.Data, result)
			}
			return &reply[testResults]{shown}, err
		})
}
