// Package download sends files, for the API and the dashboard alike.
package download

import (
	"bufio"
	"mime"
	"net/http"
	"strconv"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/store"
)

// Types gives the media type of each format of export.
func Types() map[string]string {
	return map[string]string{
		app.CSV: "text/csv; charset=utf-8", app.JSONLines: "application/x-ndjson",
		app.XLSX: "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
	}
}

// As marks a response as a file to save, and never to show.
func As(w http.ResponseWriter, name, mediaType string) {
	h := w.Header()
	h.Set("Content-Type", mediaType)
	h.Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
	h.Set("Cache-Control", "no-store")
	h.Set("X-Content-Type-Options", "nosniff")
	h.Set("Content-Security-Policy", "default-src 'none'; sandbox")
}

// stream sets the headers only with the first bytes, so that an early error can still be told.
type stream struct {
	w               http.ResponseWriter
	name, mediaType string
	// length is "" if it is not known.
	length  string
	started bool
}

func (s *stream) Write(p []byte) (int, error) {
	if !s.started {
		As(s.w, s.name, s.mediaType)
		if s.started = true; s.length != "" {
			s.w.Header().Set("Content-Length", s.length)
		}
	}
	return s.w.Write(p)
}

// finish returns err only if nothing was sent. After that it breaks the
// connection, so that half a file cannot pass for a whole one.
func (s *stream) finish(err error) error {
	if err == nil {
		_, err = s.Write(nil)
	}
	if err != nil && s.started {
		panic(http.ErrAbortHandler)
	}
	return err
}

// Export streams posts.
func Export(w http.ResponseWriter, r *http.Request, from app.Workspace, form *app.Form, filter store.Filter, format string) error {
	s := &stream{w: w, name: form.Slug + "." + format, mediaType: Types()[format]}
	buffer := bufio.NewWriterSize(s, 64<<10)
	err := from.Export(r.Context(), form, filter, format, buffer)
	if err == nil {
		err = buffer.Flush()
	}
	return s.finish(err)
}

// ArchiveType is the media type of a person's data with its files.
const ArchiveType = "application/zip"

// Archive streams a person's records and attachments.
func Archive(w http.ResponseWriter, r *http.Request, from app.Workspace, found app.Dossier) error {
	s := &stream{w: w, name: "personal-data.zip", mediaType: ArchiveType}
	return s.finish(from.WriteArchive(r.Context(), found, s))
}

// FileType is sent whatever a visitor declared, so that no page can load the file as a script or a style.
const FileType = "application/octet-stream"

// File streams an attachment.
func File(w http.ResponseWriter, r *http.Request, file app.Download) error {
	s := &stream{w: w, name: file.SavedName(), mediaType: FileType, length: strconv.FormatInt(file.Size, 10)}
	return s.finish(file.Write(r.Context(), s))
}
