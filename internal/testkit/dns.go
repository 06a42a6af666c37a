package testkit

import (
	"context"
	"net"
	"strings"
	"sync"

	"github.com/miekg/dns"
)

// DNS is a name server on loopback. Names under servfail.example get SERVFAIL,
// and names under silent.example get no answer.
type DNS struct {
	Addr string

	server  *dns.Server
	mu      sync.Mutex
	records []dns.RR
	asked   map[string]int
}

// StartDNS serves the given zone-file lines until Close.
func StartDNS(zone ...string) (*DNS, error) {
	d := &DNS{asked: map[string]int{}}
	for _, line := range zone {
		record, err := dns.NewRR(line)
		if err != nil {
			return nil, err
		}
		d.records = append(d.records, record)
	}
	conn, err := new(net.ListenConfig).ListenPacket(context.Background(), "udp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	started := make(chan struct{})
	d.Addr = conn.LocalAddr().String()
	d.server = &dns.Server{PacketConn: conn, Handler: dns.HandlerFunc(d.answer), NotifyStartedFunc: func() { close(started) }}
	go func() { _ = d.server.ActivateAndServe() }()
	<-started
	return d, nil
}

// Close stops the server.
func (d *DNS) Close() { _ = d.server.Shutdown() }

// Asked returns how many questions came about name.
func (d *DNS) Asked(name string) int {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.asked[dns.Fqdn(name)]
}

// Resolver returns a resolver that asks only this server.
func (d *DNS) Resolver() *net.Resolver {
	return &net.Resolver{PreferGo: true, Dial: func(ctx context.Context, _, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, "udp", d.Addr)
	}}
}

func (d *DNS) answer(w dns.ResponseWriter, query *dns.Msg) {
	question := query.Question[0]
	d.mu.Lock()
	d.asked[question.Name]++
	d.mu.Unlock()

	reply := new(dns.Msg).SetRcode(query, dns.RcodeNameError)
	reply.Authoritative, reply.RecursionAvailable = true, true
	for _, record := range d.records {
		if record.Header().Name == question.Name {
			reply.Rcode = dns.RcodeSuccess
			if record.Header().Rrtype == question.Qtype {
				reply.Answer = append(reply.Answer, record)
			}
		}
	}
	switch {
	case strings.HasSuffix(question.Name, "silent.example."):
		return
	case strings.HasSuffix(question.Name, "servfail.example."):
		reply.Rcode = dns.RcodeServerFailure
	}
	_ = w.WriteMsg(reply)
}
