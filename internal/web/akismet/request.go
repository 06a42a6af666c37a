package akismet

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"mime"
	"net/http"
	"strings"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/internal/formbody"
	"github.com/formsieve/formsieve/internal/web/limits"
)

const formType = "application/x-www-form-urlencoded"

// readParams returns the body's parameters, and after them the query's.
func readParams(r *http.Request) (fields.List, error) {
	if r.ContentLength > formbody.MaxEncodedBytes {
		return nil, fields.ErrTooBig
	}
	body, err := io.ReadAll(io.LimitReader(r.Body, formbody.MaxEncodedBytes+1))
	if errors.Is(err, limits.ErrBusy) {
		return nil, err
	}
	if err != nil {
		return nil, badRequest("The body was cut off before its end, or arrived too slowly.")
	}
	if len(body) > formbody.MaxEncodedBytes {
		return nil, fields.ErrTooBig
	}
	contentType := r.Header.Get("Content-Type")
	params, err := parse(body, contentType)
	// The body itself may name its charset, which is known only once it has been read.
	if charset := params.Get("blog_charset"); err == nil && charset != "" && !strings.EqualFold(charset, "utf-8") && contentType == formType {
		params, err = parse(body, mime.FormatMediaType(formType, map[string]string{"charset": charset}))
	}
	if err != nil {
		return nil, err
	}
	query, _ := parse([]byte(r.URL.RawQuery), formType) // one with no parameters in it is nothing to us
	return append(params, query...), nil
}

func parse(data []byte, contentType string) (fields.List, error) {
	if len(data) == 0 {
		return nil, nil
	}
	body, err := formbody.Read(bytes.NewReader(data), formbody.Options{ContentType: contentType, Length: int64(len(data))})
	if _, isLimit := errors.AsType[fields.LimitError](err); err != nil && !isLimit {
		return nil, badRequest("The body cannot be read. Send name=value pairs as " + formType + ".")
	}
	return body.Fields, err
}

// keyOf looks wherever clients put a key.
func keyOf(r *http.Request, params fields.List, aboutKey bool) string {
	first, second := params.Get("api_key"), params.Get("key")
	if aboutKey {
		first, second = second, first
	}
	// A client that writes "<key>.<host>" and is given the host "@example.com"
	// sends "<key>." as a user name. That spares it wildcard DNS.
	user, _, _ := r.BasicAuth()
	return strings.ToLower(strings.TrimSpace(cmp.Or(first, second, leadingKey(user), leadingKey(r.Host))))
}

func leadingKey(name string) string {
	if label, _, _ := strings.Cut(strings.ToLower(name), "."); app.LooksLikeKey(label) {
		return label
	}
	return ""
}
