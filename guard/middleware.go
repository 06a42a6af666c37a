package guard

import (
	"context"
	"errors"
	"net"
	"net/http"
)

const maxFormBytes = 1 << 20

type resultKey struct{}

// Middleware asks about each request, which is the post of an HTML form of up to
// 1 MiB. It passes [Allow] and [Review] to create, and all else to decline. Both
// find the parsed form in the request, and the result through [ResultOf].
func (c *Client) Middleware(create, decline http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		r.Body = http.MaxBytesReader(w, r.Body, maxFormBytes)
		result := tooLarge()
		if r.ParseForm() == nil {
			if err := r.ParseMultipartForm(maxFormBytes); err == nil || errors.Is(err, http.ErrNotMultipart) { //nolint:gosec // bounded above
				result = c.Check(r.Context(), c.registration(r))
			}
		}
		next := decline
		if result.Decision == Allow || result.Decision == Review {
			next = create
		}
		next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), resultKey{}, result)))
	})
}

func (c *Client) registration(r *http.Request) Registration {
	ip, _, _ := net.SplitHostPort(r.RemoteAddr) // a Unix socket has none
	if c.config.ClientIP != nil {
		ip = c.config.ClientIP(r)
	}
	// This may come from a header, and a bad one must not pass for an outage.
	if host, _, err := net.SplitHostPort(ip); err == nil {
		ip = host
	}
	if net.ParseIP(ip) == nil {
		ip = ""
	}
	return Registration{Email: r.PostForm.Get(c.config.EmailField), IP: ip, UserAgent: r.UserAgent(), Referrer: r.Referer(), Fields: r.PostForm}
}

// ResultOf returns the result for a request that has passed [Client.Middleware].
func ResultOf(r *http.Request) Result {
	result, _ := r.Context().Value(resultKey{}).(Result)
	return result
}
