package page

import "net/http"

// Release shows a held post to its owner. If it is neither Waiting nor Released, it was marked as spam.
type Release struct {
	Form, Reason      string
	Waiting, Released bool
	Fields            []Field
}

// Write sends the page.
func (p Release) Write(w http.ResponseWriter) { write(w, http.StatusOK, "release.html", "", p) }
