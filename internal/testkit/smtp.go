package testkit

import (
	"bytes"
	"context"
	"crypto/tls"
	"encoding/pem"
	"errors"
	"io"
	"log"
	"mime"
	"mime/multipart"
	"mime/quotedprintable"
	"net"
	"net/http/httptest"
	"net/mail"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"
)

// The account that an [SMTP] with a mechanism asks for.
const (
	SMTPUser     = "forms@example.org"
	SMTPPassword = "p/ss word"
)

// SMTP is a real mail server on loopback. It refuses any recipient called "nobody".
type SMTP struct {
	Addr string
	// Certificate is the PEM of its TLS certificate.
	Certificate []byte

	mechanism string
	mu        sync.Mutex
	down      bool
	hook      SMTPHook
	mails     []Mail
}

// Mail is a message as it arrived, with its bodies decoded.
type Mail struct {
	mail.Header
	To, Subject, Text, HTML string
	// Secure says that it came over TLS.
	Secure bool
}

// StartSMTP takes "", "starttls" or "tls", and "", "PLAIN" or "LOGIN".
func StartSMTP(t *testing.T, security, mechanism string) *SMTP {
	t.Helper()
	listener, err := new(net.ListenConfig).Listen(context.Background(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	s := &SMTP{Addr: listener.Addr().String(), mechanism: mechanism}
	server := smtp.NewServer(smtp.BackendFunc(func(c *smtp.Conn) (smtp.Session, error) { return &session{server: s, conn: c}, nil }))
	server.Domain, server.AllowInsecureAuth, server.ErrorLog = "localhost", security == "", log.New(io.Discard, "", 0)
	if security != "" {
		lender := httptest.NewTLSServer(nil)
		lender.Close()
		s.Certificate = pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw})
		if server.TLSConfig = (&tls.Config{Certificates: lender.TLS.Certificates}); security == "tls" {
			listener = tls.NewListener(listener, server.TLSConfig)
		}
	}
	go func() { _ = server.Serve(listener) }() // ends at Close
	t.Cleanup(func() { _ = server.Close() })
	return s
}

// SetDown makes the server turn every mail away for now, or ends that.
func (s *SMTP) SetDown(down bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.down = down
}

// SMTPHook runs at the commands "MAIL", "RCPT" and "DATA", with the address that each
// is about. It may wait, and an error that [SMTPReply] made is sent as the reply.
type SMTPHook func(command, address string) error

// SMTPReply makes a refusal, which is sent exactly as given.
func SMTPReply(code int, text string) error {
	return &smtp.SMTPError{Code: code, EnhancedCode: smtp.NoEnhancedCode, Message: text}
}

// SetHook sets the hook, or with nil removes it.
func (s *SMTP) SetHook(hook SMTPHook) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.hook = hook
}

func (s *SMTP) runHook(command, address string) error {
	s.mu.Lock()
	hook := s.hook
	s.mu.Unlock()
	if hook == nil {
		return nil
	}
	return hook(command, address)
}

// Mails returns what has arrived.
func (s *SMTP) Mails() []Mail {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.mails)
}

type session struct {
	server   *SMTP
	conn     *smtp.Conn
	loggedIn bool
	to       []string
}

func (s *session) AuthMechanisms() []string { return strings.Fields(s.server.mechanism) }

func (s *session) Auth(mechanism string) (sasl.Server, error) {
	logIn := func(_, user, password string) error {
		if s.loggedIn = user == SMTPUser && password == SMTPPassword && mechanism == s.server.mechanism; !s.loggedIn {
			return smtp.ErrAuthFailed
		}
		return nil
	}
	if mechanism == sasl.Login {
		return &loginServer{logIn: logIn}, nil
	}
	return sasl.NewPlainServer(logIn), nil
}

// loginServer is the LOGIN mechanism, which the library has only for clients.
type loginServer struct {
	logIn sasl.PlainAuthenticator
	user  string
}

func (l *loginServer) Next(response []byte) (challenge []byte, done bool, err error) {
	switch {
	case response == nil:
		return []byte("Username:"), false, nil
	case l.user == "":
		l.user = string(response)
		return []byte("Password:"), false, nil
	}
	return nil, true, l.logIn("", l.user, string(response))
}

func (s *session) Mail(from string, _ *smtp.MailOptions) error {
	if err := s.server.runHook("MAIL", from); err != nil {
		return err
	}
	s.server.mu.Lock()
	defer s.server.mu.Unlock()
	switch {
	case s.server.down:
		return &smtp.SMTPError{Code: 451, Message: "Try again later"}
	case s.server.mechanism != "" && !s.loggedIn:
		return smtp.ErrAuthRequired
	}
	return nil
}

func (s *session) Rcpt(to string, _ *smtp.RcptOptions) error {
	if err := s.server.runHook("RCPT", to); err != nil {
		return err
	}
	if strings.HasPrefix(to, "nobody@") {
		return &smtp.SMTPError{Code: 550, Message: "No such user: " + to}
	}
	s.to = append(s.to, to)
	return nil
}

func (s *session) Data(r io.Reader) error {
	raw, err := io.ReadAll(r)
	if err != nil {
		return err
	}
	if err := s.server.runHook("DATA", strings.Join(s.to, ",")); err != nil {
		return err
	}
	m, err := parseMail(raw)
	m.To = strings.Join(s.to, ",")
	_, m.Secure = s.conn.TLSConnectionState()
	s.server.mu.Lock()
	defer s.server.mu.Unlock()
	s.server.mails = append(s.server.mails, m)
	return err
}

func (s *session) Reset()        { s.to = nil }
func (s *session) Logout() error { return nil }

func parseMail(raw []byte) (m Mail, err error) {
	message, err := mail.ReadMessage(bytes.NewReader(raw))
	if err != nil {
		return m, err
	}
	read := func(r io.Reader) string {
		body, readErr := io.ReadAll(r)
		err = errors.Join(err, readErr)
		return strings.ReplaceAll(string(body), "\r\n", "\n")
	}
	m.Header = message.Header
	m.Subject, err = new(mime.WordDecoder).DecodeHeader(m.Get("Subject"))
	_, parameters, _ := mime.ParseMediaType(m.Get("Content-Type"))
	if parameters["boundary"] == "" {
		m.Text = read(quotedprintable.NewReader(message.Body))
		return m, err
	}
	parts := multipart.NewReader(message.Body, parameters["boundary"])
	for _, body := range []*string{&m.Text, &m.HTML} {
		part, partErr := parts.NextPart()
		if partErr != nil {
			return m, partErr
		}
		*body = read(part)
	}
	return m, err
}
