package main

import (
	"log/slog"
	"net"
	"net/netip"
	"net/url"
	"os"
	"strconv"
	"strings"

	"github.com/alecthomas/kong"

	"github.com/formsieve/formsieve/internal/challenge"
	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/origin"
	"github.com/formsieve/formsieve/internal/resolver"
	"github.com/formsieve/formsieve/internal/web"
	"github.com/formsieve/formsieve/internal/web/intake"
	"github.com/formsieve/formsieve/sieve"
)

// serveFlags are all text, because the parser would stop at the first bad
// value and the operator should hear of them all at once.
type serveFlags struct {
	Listen           string     `default:"127.0.0.1:8080" placeholder:"HOST:PORT" help:"Where to listen (default: ${default})."`
	BaseURL          string     `placeholder:"URL" help:"The public address, used in links (default: from --listen)."`
	TrustedProxies   string     `placeholder:"CIDRS" help:"Comma-separated ranges whose X-Forwarded-For is believed, or 'none' (default: loopback if --listen is loopback, else none)."`
	Demo             switchFlag `help:"Serve /demo; --demo=off hides it (default: on while --base-url is loopback, and never through a proxy)."`
	IPCeiling        string     `name:"ip-ceiling" default:"200" placeholder:"N" help:"Requests a minute from one address, over all forms (default: ${default})."`
	DNS              string     `name:"dns" default:"system" placeholder:"SERVER" help:"For forms with check_mx: system, HOST:PORT or off (default: ${default})."`
	RedisURL         string     `placeholder:"URL" help:"Redis, to share limits between nodes: redis://:password@host:6379/0."`
	MetricsListen    string     `placeholder:"HOST:PORT" help:"Where to serve Prometheus metrics (default: nowhere)."`
	CaptchaVerifyURL []string   `placeholder:"PROVIDER=URL" help:"Where to verify a hosted CAPTCHA, in place of the provider's own address."`
	CaptchaScriptURL []string   `placeholder:"PROVIDER=URL" help:"Where browsers load its widget from, likewise."`
	LogFormat        string     `default:"json" placeholder:"FORMAT" help:"json or text (default: ${default})."`
	LogLevel         string     `default:"info" placeholder:"LEVEL" help:"debug, info, warn or error (default: ${default})."`
}

// switchFlag is on when given alone, and "" when not given at all.
type switchFlag string

func (*switchFlag) IsBool() bool { return true }

func (s *switchFlag) Decode(ctx *kong.DecodeContext) error { //nolint:unparam // kong's interface
	*s = "on"
	if ctx.Scan.Peek().Type == kong.FlagValueToken {
		*s = switchFlag(ctx.Scan.Pop().String())
	}
	return nil
}

func (s *switchFlag) read(flag string, problems *invalid.Problems) (on, given bool) {
	switch strings.ToLower(string(*s)) {
	case "on", "true", "yes", "1":
		return true, true
	case "", "off", "false", "no", "0":
	default:
		problems.Add(flag, "must be on or off, not %q", *s)
	}
	return false, *s != ""
}

func (f *serveFlags) webConfig(problems *invalid.Problems) web.Config {
	c := web.Config{BaseURL: strings.TrimRight(f.BaseURL, "/"), ProxiesConfigured: f.TrustedProxies != ""}
	host := hostOf("--listen", f.Listen, problems)
	localBase := isLoopback(host)
	if c.BaseURL != "" {
		if base, err := url.Parse(c.BaseURL); err != nil || origin.Of(c.BaseURL) == "" || strings.ContainsAny(c.BaseURL, "?#") {
			problems.Add("--base-url", "%q is not an address such as https://forms.example.com", f.BaseURL)
		} else {
			localBase = isLoopback(base.Hostname())
		}
	}

	proxies := f.TrustedProxies
	if proxies == "" && isLoopback(host) {
		proxies = "127.0.0.0/8,::1"
	}
	if proxies != "none" {
		problems.Each("--trusted-proxies", strings.Fields(strings.ReplaceAll(proxies, ",", " ")), c.TrustedProxies.Add)
	}

	if on, given := f.Demo.read("--demo", problems); on {
		c.Demo = intake.DemoOn
	} else if !given && localBase {
		c.Demo = intake.DemoDirect
	}
	return c
}

// defaultBaseURL takes the port from the listener, since --listen may say 0.
func (f *serveFlags) defaultBaseURL(listening net.Addr) string {
	host, _, _ := net.SplitHostPort(f.Listen)
	_, port, _ := net.SplitHostPort(listening.String())
	if isWildcard(host) {
		host = "localhost"
	}
	return "http://" + net.JoinHostPort(host, port)
}

func (f *serveFlags) ipCeiling(problems *invalid.Problems) int {
	n, err := strconv.ParseInt(f.IPCeiling, 10, 32)
	if err != nil || n < 1 {
		problems.Add("--ip-ceiling", "must be a positive whole number, not %q", f.IPCeiling)
	}
	return int(n)
}

func (f *serveFlags) resolver(problems *invalid.Problems) sieve.Resolver {
	switch f.DNS {
	case "off":
		return nil
	case "system":
		return resolver.New("")
	}
	if _, ok := splitAddress(f.DNS); !ok {
		problems.Add("--dns", "must be system, off or HOST:PORT, not %q", f.DNS)
	}
	return resolver.New(f.DNS)
}

func (f *serveFlags) captchas(problems *invalid.Problems) (e challenge.Endpoints) {
	problems.Each("--captcha-verify-url", f.CaptchaVerifyURL, e.SetVerifyURL)
	problems.Each("--captcha-script-url", f.CaptchaScriptURL, e.SetScriptURL)
	return e
}

func (f *serveFlags) logger(problems *invalid.Problems) *slog.Logger {
	var level slog.Level
	if level.UnmarshalText([]byte(f.LogLevel)) != nil {
		problems.Add("--log-level", "must be debug, info, warn or error, not %q", f.LogLevel)
	}
	problems.OneOf("--log-format", f.LogFormat, "json", "text")
	options := &slog.HandlerOptions{Level: level}
	if f.LogFormat == "text" {
		return slog.New(slog.NewTextHandler(os.Stderr, options))
	}
	return slog.New(slog.NewJSONHandler(os.Stderr, options))
}

func hostOf(flag, address string, problems *invalid.Problems) string {
	host, ok := splitAddress(address)
	if !ok {
		problems.Add(flag, "%q is not HOST:PORT, such as 127.0.0.1:8080", address)
	}
	return host
}

func splitAddress(address string) (host string, ok bool) {
	host, port, err := net.SplitHostPort(address)
	if err == nil {
		_, err = strconv.ParseUint(port, 10, 16)
	}
	return host, err == nil
}

func isLoopback(host string) bool {
	ip, err := netip.ParseAddr(host)
	return host == "localhost" || (err == nil && ip.IsLoopback())
}

func isWildcard(host string) bool {
	ip, err := netip.ParseAddr(host)
	return host == "" || (err == nil && ip.IsUnspecified())
}
