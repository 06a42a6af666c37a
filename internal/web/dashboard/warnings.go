package dashboard

import (
	"net/url"
	"strings"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/internal/web/client"
)

// warning says what is wrong, and how to fix it.
type warning struct {
	Text, Link, LinkText string
}

// warnings shows the server's faults where one starts, and a form's wherever they bite.
func (v *visit) warnings() (list []warning, err error) {
	starting := v.Tab == "forms" || v.Tab == "setup"
	if v.app.Mailer == nil && (starting || v.r.PathValue("section") == "notifications" || (v.Form != nil && v.Session.LacksMailServer(v.Form))) {
		list = append(list, warning{Text: app.NoMailServer})
	}
	v.clients.Sender(v.r) // this request may be the first through the proxy
	if text := v.clients.Warning(); text != "" && (starting || v.Tab == "stats") {
		list = append(list, warning{Text: text})
	}
	if base, err := url.Parse(v.app.BaseURL); err == nil && starting && isLoopback(base.Hostname()) {
		if here := (&url.URL{Host: v.r.Host}).Hostname(); !isLoopback(here) || client.ViaProxy(v.r) {
			list = append(list, warning{Text: "Snippets and links point at " + v.app.BaseURL + ", which visitors cannot reach. Start the server with --base-url and its public address."})
		}
	}
	disk, err := v.Session.DiskWarnings(v.ctx, v.Form)
	if err != nil {
		return nil, err
	}
	for _, text := range disk {
		list = append(list, warning{Text: text})
	}
	if v.Form == nil || v.Tab == "deliveries" {
		return list, nil
	}
	if text := v.Session.LLMWarning(v.Form); text != "" {
		list = append(list, warning{Text: text})
	} else if v.app.LLM == nil && v.r.PathValue("section") == "model" {
		list = append(list, warning{Text: app.NoLLM})
	}
	if full, err := v.Session.LacksRoom(v.ctx, v.Form); err != nil {
		return nil, err
	} else if full {
		list = append(list, warning{app.QuotaWarning, v.At("/settings/general"), "Open the settings"})
	}
	failing, err := v.Session.Deliveries(v.ctx, v.Form.ID, store.DeliveryFilter{InTrouble: true}, store.Cursor{}, 1)
	if len(failing) > 0 && (failing[0].State == store.Pending || v.app.Now().Sub(failing[0].DueAt) < troubleLife) && (failing[0].State == store.Pending || failing[0].Destination != "the sender") {
		list = append(list, warning{"Some notifications have not arrived. The posts are safe here.", v.At("/deliveries?show=trouble"), "See why"})
	}
	return list, err
}

func isLoopback(host string) bool {
	return host == "localhost" || host == "::1" || strings.HasPrefix(host, "127.")
}
