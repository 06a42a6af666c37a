package dashboard

import (
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/store"
)

// troubleLife is how long a delivery that was given up keeps its warning.
const troubleLife = 7 * 24 * time.Hour

type deliveriesPage struct {
	List    []store.Delivery
	Next    string
	Trouble bool
	Tests   []app.TestResult
}

func (p deliveriesPage) show(v *visit) error {
	after, err := v.cursor()
	if err != nil {
		return err
	}
	p.Trouble = v.r.URL.Query().Get("show") == "trouble"
	if p.List, err = v.Session.Deliveries(v.ctx, v.Form.ID, store.DeliveryFilter{InTrouble: p.Trouble}, after, pageSize+1); err != nil {
		return err
	}
	p.List, p.Next = paged(p.List, func(d store.Delivery) store.Cursor { return store.Cursor{Time: d.CreatedAt, ID: d.ID} })
	// A test's results are shown under its own path, which no link may lead to.
	v.r.URL.Path, v.r.URL.RawPath = v.Form.Path()+"/deliveries", ""
	return v.show("deliveries", "Deliveries", p)
}

func showDeliveries(v *visit) error { return deliveriesPage{}.show(v) }

func testDestinations(v *visit) error {
	results, err := v.Session.SendTest(v.ctx, v.Form.ID, "")
	if err != nil && app.AsError(err).Code == app.Invalid {
		return v.done(v.Form.Path()+"/settings/notifications", notice{Text: "First add an address or a webhook, and save.", Bad: true})
	} else if err != nil {
		return err
	}
	return deliveriesPage{Tests: results}.show(v)
}

func resend(v *visit) error {
	if _, err := v.Session.Resend(v.ctx, v.Form.ID, v.r.PathValue("id")); err != nil {
		return err
	}
	return v.done(v.back(), notice{Text: "It is being sent again."})
}

func notify(v *visit) error {
	if err := v.Session.Notify(v.ctx, v.Form.ID, v.r.PathValue("id")); err != nil {
		return err
	}
	return v.done(v.back(), notice{Text: "It is going to the destinations that have not had it."})
}
