package deliver

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/wneessen/go-mail"
	"pgregory.net/rapid"

	"github.com/formsieve/formsieve/internal/testkit"
)

const secret = "whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw"

// These addresses are only classified, never dialled.
func TestTheGuardKnowsPrivateAddresses(t *testing.T) {
	for address, public := range map[string]bool{
		"127.0.0.1": false, "0.0.0.0": false, "10.1.2.3": false, "172.16.0.1": false, "192.168.1.1": false, "169.254.169.254": false, "100.64.0.1": false,
		"::1": false, "::ffff:127.0.0.1": false, "fd00::1": false, "fe80::1": false, "64:ff9b::a00:1": false, "2002:a00:1::": false,
		"93.184.216.34": true, "2606:2800:220:1::1": true,
	} {
		ip, network := netip.MustParseAddr(address), "tcp4"
		if ip.Is6() {
			network = "tcp6"
		}
		if err := guard.Safe(network, netip.AddrPortFrom(ip, 8443).String(), nil); (err == nil) != public {
			t.Errorf("%s: %v", address, err)
		}
	}
}

func TestALoopbackReceiverIsRefusedByAddressAndByName(t *testing.T) {
	r := testkit.StartReceiver(t)
	for _, url := range []string{r.URL, strings.Replace(r.URL, "127.0.0.1", "localhost", 1)} {
		err := NewPoster(false).Post(t.Context(), Call{URL: url + "/hush", Secret: secret})
		if text := fmt.Sprint(err); !strings.Contains(text, "--allow-private-webhooks") || strings.Contains(text, "hush") || len(r.Calls()) > 0 {
			t.Errorf("%s: %v", url, err)
		}
	}
}

func TestAReceiversWaitIsReadInEachForm(t *testing.T) {
	now := time.Date(2026, 3, 2, 12, 0, 0, 0, time.UTC)
	for header, want := range map[string]time.Duration{
		"120": 2 * time.Minute, "Mon, 02 Mar 2026 12:05:00 GMT": 5 * time.Minute, "": 1500 * time.Millisecond, "9e99": 24 * time.Hour, "-5": 0, "NaN": 0,
	} {
		err := judge(&http.Response{StatusCode: 429, Header: http.Header{"Retry-After": {header}}}, []byte(`{"retry_after":1.5}`), now)
		if f, _ := errors.AsType[*Failure](err); f.RetryAfter != want {
			t.Errorf("%q: %s", header, f.RetryAfter)
		}
	}
}

func TestOnlyARelayOnThisMachineMayGoWithoutTLS(t *testing.T) {
	for url, want := range map[string]string{
		"smtp://mail.example": "mail.example:587 TLSMandatory", "smtps://mail.example": "mail.example:465 TLSMandatory",
		"smtp://localhost": "localhost:25 TLSOpportunistic", "smtp://10.0.0.1:25": "10.0.0.1:25 TLSMandatory",
	} {
		m, _ := parseSMTPURL(url)
		client, err := mail.NewClient(m.host, m.options(t.Context())...) // does not connect
		if err != nil || client.ServerAddr()+" "+client.TLSPolicy() != want {
			t.Errorf("%s: %s %s, %v", url, client.ServerAddr(), client.TLSPolicy(), err)
		}
	}
	for _, bad := range []string{"mail.example:587", "http://mail.example", "smtp://u:hu/sh@mail.example", "smtp://mail.example:0"} {
		if err := CheckSMTPURL(bad); err == nil || strings.Contains(err.Error(), "hu/sh") {
			t.Errorf("%s: %v", bad, err)
		}
	}
}

func anyNotice(t *rapid.T) Notice {
	text := rapid.Custom(func(t *rapid.T) string {
		piece := rapid.SampledFrom([]string{"", " ", "<!channel>", "@everyone", "[a](https://a.example)", "&", "😀", "\\", "\r\n", "é"}).Draw(t, "piece")
		return strings.Repeat(piece, rapid.SampledFrom([]int{1, 30, 700, 4000}).Draw(t, "times"))
	})
	n := Notice{Title: "T" + text.Draw(t, "title"), Warning: rapid.SampledFrom([]string{"", "Careful"}).Draw(t, "warning"), Footer: "Footer"}
	for range rapid.IntRange(0, 40).Draw(t, "items") {
		n.Items = append(n.Items, Item{Label: text.Draw(t, "label"), Value: text.Draw(t, "value")})
	}
	return n
}

func TestSlackMessagesKeepToTheLimitsAndMentionNobody(t *testing.T) {
	brokenEntity := regexp.MustCompile(`[<>]|&([^alg]|[a-z]*…|$)`)
	testkit.Property(t, func(t *rapid.T) {
		var message struct {
			Blocks []struct {
				Type string
				Text struct{ Type, Text string }
			}
		}
		if err := json.Unmarshal(Slack(anyNotice(t), "New"), &message); err != nil || len(message.Blocks) > 50 {
			t.Fatal(err, len(message.Blocks))
		}
		for _, b := range message.Blocks[:len(message.Blocks)-1] {
			limit := map[string]int{"header": 150, "section": 3000}[b.Type]
			if text := b.Text.Text; b.Text.Type != "plain_text" || text == "" || length(text) > limit || brokenEntity.MatchString(text) {
				t.Fatalf("%+v", b)
			}
		}
	})
}

func TestDiscordMessagesKeepToTheLimitsAndMentionNobody(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		var message struct {
			Embeds []struct {
				Title, Description string
				Footer             struct{ Text string }
				Fields             []struct{ Name, Value string }
			}
		}
		body := Discord(anyNotice(t))
		if err := json.Unmarshal(body, &message); err != nil || !strings.Contains(string(body), `"allowed_mentions":{"parse":[]}`) {
			t.Fatal(err)
		}
		e := message.Embeds[0]
		total := length(e.Title + e.Description + e.Footer.Text)
		for _, f := range e.Fields {
			if total += length(f.Name + f.Value); f.Name == "" || f.Value == "" || length(f.Name) > 256 || length(f.Value) > 1024 || strings.Contains(f.Value, "](") {
				t.Fatalf("%+v", f)
			}
		}
		if total > 6000 || len(e.Fields) > 25 || length(e.Title) > 256 {
			t.Fatalf("%d characters in %d fields", total, len(e.Fields))
		}
	})
}
