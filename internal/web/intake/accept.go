package intake

import (
	"net/http"
	"strconv"
	"strings"
)

// prefersHTML reports whether Accept names HTML and ranks it above JSON. On a
// tie the first one named wins.
func prefersHTML(r *http.Request) bool {
	best, html := 0.0, false
	for entry := range strings.SplitSeq(strings.ToLower(r.Header.Get("Accept")), ",") {
		mediaType, params, _ := strings.Cut(entry, ";")
		quality := 1.0
		if _, q, found := strings.Cut(params, "q="); found {
			q, _, _ = strings.Cut(q, ";")
			quality, _ = strconv.ParseFloat(strings.TrimSpace(q), 64)
		}
		switch mediaType = strings.TrimSpace(mediaType); mediaType {
		case "*/*":
			quality -= 0.0001 // a named type beats the wildcard
		case "text/html", "application/xhtml+xml", "application/json":
		default:
			continue
		}
		if quality > best {
			best, html = quality, strings.Contains(mediaType, "html")
		}
	}
	return html
}
