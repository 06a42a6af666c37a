package deliver

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	netmail "net/mail"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/wneessen/go-mail"
	"github.com/wneessen/go-mail/smtp"
)

// MailDeadline bounds one message, from dialling to the server's last word.
const MailDeadline = 30 * time.Second

// Mailer sends through one SMTP server.
type Mailer struct {
	from        *netmail.Address
	host        string
	port        int
	user        *url.Userinfo
	implicitTLS bool
}

// CheckSMTPURL returns an error, without the password, if address cannot be used.
func CheckSMTPURL(address string) error {
	_, err := parseSMTPURL(address)
	return err
}

func parseSMTPURL(address string) (*Mailer, error) {
	bad := errors.New("is not a URL such as smtp://user:password@host:587, or smtps:// for TLS from the start; write / ? # % in a password as %2F %3F %23 %25")
	u, err := url.Parse(address)
	if err != nil || (u.Scheme != "smtp" && u.Scheme != "smtps") || u.Hostname() == "" || strings.Trim(u.Path, "/")+u.RawQuery+u.Fragment != "" {
		return nil, bad
	}
	m, usual := &Mailer{host: u.Hostname(), user: u.User, implicitTLS: u.Scheme == "smtps"}, "587"
	if m.implicitTLS {
		usual = "465"
	} else if m.isLocal() {
		usual = "25"
	}
	if m.port, err = strconv.Atoi(cmp.Or(u.Port(), usual)); err != nil || m.port < 1 || m.port > 65535 {
		return nil, bad
	}
	return m, nil
}

// NewMailer does not connect yet.
func NewMailer(address string, from *netmail.Address) (*Mailer, error) {
	m, err := parseSMTPURL(address)
	if err == nil {
		m.from = from
	}
	return m, err
}

// From is the address that all mail comes from.
func (m *Mailer) From() string { return m.from.Address }

func (m *Mailer) isLocal() bool {
	ip, err := netip.ParseAddr(m.host)
	return m.host == "localhost" || (err == nil && ip.IsLoopback())
}

// Send returns nil once the server has taken the mail.
func (m *Mailer) Send(ctx context.Context, letter Mail) error {
	message, err := letter.message(m.from)
	if err != nil {
		return &Failure{Reason: err.Error(), Gone: true, Refused: true, BadRecipient: true}
	}
	ctx, cancel := context.WithTimeout(ctx, MailDeadline)
	defer cancel()
	client, err := mail.NewClient(m.host, m.options(ctx)...)
	if err != nil {
		return err
	}
	// A server that hangs up after taking the mail has still taken it.
	if err = client.DialAndSendWithContext(ctx, message); err == nil || message.IsDelivered() {
		return nil
	}
	f := &Failure{Reason: OneLine(err.Error(), 300)}
	if refusal, ok := errors.AsType[*mail.SendError](err); ok {
		f.Refused = refusal.ErrorCode() >= 500 && (refusal.Reason == mail.ErrSMTPRcptTo || refusal.Reason == mail.ErrSMTPDataClose)
		f.BadRecipient = isBadRecipient(refusal, letter.To)
	}
	if !m.implicitTLS && m.port == 465 {
		f.Reason += "; port 465 usually needs smtps://"
	} else if _, plain := errors.AsType[tls.RecordHeaderError](err); plain {
		f.Reason += "; this port may need smtp:// in place of smtps://"
	}
	return f
}

func (m *Mailer) options(sending context.Context) []mail.Option {
	config, policy := &tls.Config{ServerName: m.host, MinVersion: tls.VersionTLS12}, mail.TLSMandatory
	if m.isLocal() && !m.implicitTLS {
		// A relay on this machine needs no TLS, and seldom has a certificate for its name.
		config.InsecureSkipVerify, policy = true, mail.TLSOpportunistic
	}
	options := []mail.Option{
		mail.WithPort(m.port), mail.WithTLSConfig(config), mail.WithTLSPolicy(policy), mail.WithTimeout(MailDeadline), mail.WithoutNoop(),
		// The library leaves the connection open after some failures, and does not watch the context.
		mail.WithDialContextFunc(func(ctx context.Context, network, address string) (net.Conn, error) {
			conn, err := new(net.Dialer).DialContext(ctx, network, address)
			if err != nil {
				return nil, err
			}
			context.AfterFunc(sending, func() { _ = conn.Close() })
			if m.implicitTLS {
				secure := tls.Client(conn, config)
				return secure, secure.HandshakeContext(ctx)
			}
			return conn, nil
		}),
	}
	if m.implicitTLS {
		options = append(options, mail.WithSSL())
	}
	if m.user != nil {
		options = append(options, mail.WithSMTPAuthCustom(&offeredAuth{user: m.user}))
	}
	return options
}

// offeredAuth uses PLAIN or LOGIN, as the server offers. The TLS policy has
// already refused a connection that is unfit for a password.
type offeredAuth struct {
	smtp.Auth
	user *url.Userinfo
}

func (a *offeredAuth) Start(server *smtp.ServerInfo) (string, []byte, error) {
	password, _ := a.user.Password()
	switch {
	case slices.Contains(server.Auth, "PLAIN"):
		a.Auth = smtp.PlainAuth("", a.user.Username(), password, server.Name, true)
	case slices.Contains(server.Auth, "LOGIN"):
		a.Auth = smtp.LoginAuth(a.user.Username(), password, server.Name, true)
	default:
		return "", nil, fmt.Errorf("the server offers neither PLAIN nor LOGIN, but %v", server.Auth)
	}
	return a.Auth.Start(server)
}
