package dashboard

import (
	"encoding/json"
	"net/netip"
	"slices"
	"strings"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/iprange"
	"github.com/formsieve/formsieve/internal/origin"
	"github.com/formsieve/formsieve/internal/store"
)

// senderTrait is something about a sender that can be allowed or blocked.
type senderTrait struct {
	Key, Label, Value string
	// Allow and Block name the settings. Allow may be "".
	Allow, Block     string
	Allowed, Blocked bool
	Caution          string
}

func listsOf(form *app.Form) map[string][]string {
	s := form.Settings
	return map[string][]string{
		"ip_whitelist": s.IPWhitelist, "email_domain_whitelist": s.EmailDomainWhitelist, "referrer_whitelist": s.ReferrerWhitelist,
		"ip_blocklist": s.IPBlocklist, "email_blocklist": s.EmailBlocklist, "referrer_blocklist": s.ReferrerBlocklist,
	}
}

func traitsOf(form *app.Form, sub store.Submission) []senderTrait {
	email, address := strings.ToLower(form.SenderOf(sub)), sub.IP
	if ip, err := netip.ParseAddr(address); err == nil && form.Settings.Privacy.ShortenIPs {
		address = iprange.Network(ip).String()
	} else if err == nil {
		address = iprange.Key(ip)
	}
	traits := slices.DeleteFunc([]senderTrait{
		{Key: "email", Label: "Email address", Value: email, Block: "email_blocklist"},
		{
			Key: "domain", Label: "Email domain", Value: email[strings.LastIndexByte(email, '@')+1:], Allow: "email_domain_whitelist", Block: "email_blocklist",
			Caution: "This applies to everyone with an address there. At a provider such as Gmail, that is many of your customers, and many spammers.",
		},
		{
			Key: "ip", Label: "Network address", Value: address, Allow: "ip_whitelist", Block: "ip_blocklist",
			Caution: "An office or a mobile network may share one address. If all your posts show this one, it is your own proxy.",
		},
		{
			Key: "referrer", Label: "Sent from the site", Value: origin.Of(sub.Referrer), Allow: "referrer_whitelist", Block: "referrer_blocklist",
			Caution: "If this is your own site, it applies to nearly every post.",
		},
	}, func(t senderTrait) bool { return t.Value == "" })
	lists := listsOf(form)
	for i, t := range traits {
		traits[i].Allowed, traits[i].Blocked = slices.Contains(lists[t.Allow], t.Value), slices.Contains(lists[t.Block], t.Value)
	}
	return traits
}

func patchOf(settings map[string]any) string {
	encoded, _ := json.Marshal(settings) // only strings
	return string(encoded)
}

// addToList takes "do" as allow, block or unlist, and the key of a trait. It shows what would follow before it acts.
func addToList(v *visit) error {
	sub, err := v.post()
	if err != nil {
		return err
	}
	verb, key, _ := strings.Cut(v.posted("do"), " ")
	traits := traitsOf(v.Form, sub)
	i := slices.IndexFunc(traits, func(t senderTrait) bool { return t.Key == key })
	if i < 0 {
		return noSuchPage()
	}
	trait, lists := traits[i], listsOf(v.Form)
	target, known := map[string]string{"allow": trait.Allow, "block": trait.Block, "unlist": "none"}[verb]
	if !known || target == "" {
		return noSuchPage()
	}
	patch := map[string]any{}
	for _, name := range []string{trait.Allow, trait.Block} {
		entries := slices.DeleteFunc(append([]string{}, lists[name]...), func(entry string) bool { return entry == trait.Value })
		if name == target {
			entries = append(entries, trait.Value)
		}
		if name != "" {
			patch[name] = entries
		}
	}
	change := app.FormChange{Settings: patchOf(patch)}
	if v.posted("confirmed") == "" && verb != "unlist" {
		preview, err := v.Session.Backtest(v.ctx, v.Form.ID, change, previewDepth)
		if err != nil {
			return err
		}
		v.Tab = string(sub.Status)
		title := map[string]string{"allow": "Allow ", "block": "Block "}[verb] + trait.Value
		return v.show("confirmlist", title, pairs("ID", sub.ID, "Trait", trait, "Blocks", verb == "block", "Preview", preview))
	}
	if _, err := v.Session.UpdateForm(v.ctx, v.Form.ID, change); err != nil {
		return err
	}
	told := map[string]string{"allow": " is allowed from now on.", "block": " is blocked from now on.", "unlist": " is off the list."}[verb]
	return v.done(v.Form.Path()+"/posts/"+sub.ID, notice{Text: trait.Value + told + " Stored posts stay where they are."})
}
