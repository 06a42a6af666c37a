package intake

import (
	"errors"
	"net/http"

	"github.com/formsieve/formsieve/internal/formbody"
	"github.com/formsieve/formsieve/internal/web/limits"
)

var errCompressed = errors.New("Compressed bodies are not accepted. Send it without Content-Encoding.") //nolint:staticcheck,revive // a sentence for the sender

// readBody reads the body of a request that was admitted.
func readBody(r *http.Request, spool limits.Spool) (formbody.Body, error) {
	return parseBody(r, formbody.Options{Salvage: prefersHTML(r), Spool: limits.Of(r).Spool(spool)})
}

// readRefusedBody reads the start of a refused body, only to show it to a person again.
func readRefusedBody(r *http.Request) formbody.Body {
	body, _ := parseBody(r, formbody.Options{Salvage: true, Refused: true}) // the page shows what could be read
	return body
}

// parseBody returns [limits.ErrBusy] if there was no room for the body, whatever else was wrong with it.
func parseBody(r *http.Request, options formbody.Options) (formbody.Body, error) {
	if coding := r.Header.Get("Content-Encoding"); coding == "gzip" || coding == "deflate" || coding == "br" || coding == "zstd" {
		return formbody.Body{}, errCompressed
	}
	account := limits.Of(r)
	options.ContentType = r.Header.Get("Content-Type")
	options.Length = r.ContentLength
	options.OnFileBytes = account.CountFileBytes
	body, err := formbody.Read(r.Body, options)
	isUsed := err == nil || options.Salvage
	if account.Refused() || (isUsed && account.Admit() != nil) {
		return body, limits.ErrBusy
	}
	return body, err
}
