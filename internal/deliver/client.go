package deliver

import (
	"context"
	"errors"
	"net"
	"net/http"
	"time"

	"code.dny.dev/ssrf"
)

// connectDeadline is needed because a transport goes on connecting after its caller has given up.
const connectDeadline = 5 * time.Second

// NewClient is for other addresses that owners choose. It reaches only those that webhooks may.
func (p *Poster) NewClient() *http.Client {
	guarded, _ := p.client.Transport.(*http.Transport)
	dial := func(ctx context.Context, network, address string) (net.Conn, error) {
		ctx, cancel := context.WithTimeout(ctx, connectDeadline)
		defer cancel()
		conn, err := guarded.DialContext(ctx, network, address)
		if errors.Is(err, ssrf.ErrProhibitedIP) {
			return nil, errors.New("it has a private address, which needs --allow-private-webhooks")
		}
		return conn, err
	}
	return &http.Client{Transport: &http.Transport{
		DialContext: dial, TLSHandshakeTimeout: connectDeadline, ForceAttemptHTTP2: true,
		MaxIdleConnsPerHost: guarded.MaxIdleConnsPerHost, IdleConnTimeout: guarded.IdleConnTimeout, MaxResponseHeaderBytes: 64 << 10,
	}}
}
