// Package formbody reads the body of a form post in any of the shapes that
// browsers and scripts send, including the commonly mislabelled ones.
package formbody

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"mime"
	"os"
	"strings"

	"github.com/formsieve/formsieve/internal/fields"
)

// Body is what a post held.
type Body struct {
	Fields fields.List
	Files  []File
	// FilesDigest is a hash of the files' names and bytes, or nil with no files.
	FilesDigest []byte
	// FileFields names the field of each file, even one that was past a limit.
	FileFields []string
	// Partial says that reading stopped early, so that text may be missing.
	Partial bool
}

// File describes an attached file.
type File struct {
	Field, Name, Type string
	Size              int64
}

// Options describe the request that a body came in.
type Options struct {
	ContentType string
	// Length is the declared length, or -1.
	Length int64
	// Salvage reads on past an oversized file, up to a point, so that the text
	// after it can be shown to the person again.
	Salvage bool
	// Refused says that the body is read only to be shown again, and so only up
	// to [RefusedBytes] of text.
	Refused bool
	// Spool, if set, is given the content of each file in turn. If it fails, its
	// error is returned, as that of a limit on files is.
	Spool io.Writer
	// OnFileBytes, if set, is told of the bytes read that were a file's content.
	OnFileBytes func(n int)
}

// RefusedBytes is how much text is kept of a body that is refused or breaks off.
const RefusedBytes = 64 << 10

// unreadable is a sentence for the sender.
type unreadable string

func (e unreadable) Error() string { return string(e) }

// MaxEncodedBytes bounds a body without files. Percent-encoding triples text,
// and so do JSON's escapes for most scripts.
const MaxEncodedBytes = 3*fields.MaxBytes + 64<<10

// Read parses a body. An error is a sentence for the sender, and is a
// [fields.LimitError] if a limit was passed. With an error, Body holds what
// could be read before it.
func Read(r io.Reader, o Options) (Body, error) {
	mediaType, params, err := mime.ParseMediaType(o.ContentType)
	if err != nil {
		mediaType, _, _ = strings.Cut(strings.ToLower(o.ContentType), ";")
	}
	if mediaType == "multipart/form-data" && params["boundary"] != "" {
		return readMultipart(r, params["boundary"], params["charset"], o)
	}

	// A script that sets Content-Type by hand on a FormData body loses the boundary.
	buffered := bufio.NewReaderSize(r, sniffSize)
	head, err := buffered.Peek(sniffSize)
	if boundary := sniffBoundary(head); boundary != "" {
		return readMultipart(buffered, boundary, params["charset"], o)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return Body{}, explain(err)
	}
	if o.Length > MaxEncodedBytes && !o.Salvage {
		return Body{}, fields.ErrTooBig
	}

	data, partial, readErr := readText(buffered, o)
	list, err := parseText(data, mediaType, params["charset"])
	if readErr != nil {
		err = explain(readErr)
	}
	return Body{Fields: list, Partial: partial}, err
}

// readText reads a body that has no files. With an error, it returns the start.
func readText(r io.Reader, o Options) (data []byte, partial bool, err error) {
	limit := MaxEncodedBytes
	if o.Refused {
		limit = RefusedBytes
	}
	// The declared length is believed only so far, since it costs its sender nothing.
	buf := bytes.NewBuffer(make([]byte, 0, min(max(o.Length, 0), 4<<10)+bytes.MinRead))
	_, err = buf.ReadFrom(io.LimitReader(r, int64(limit)+1))
	switch {
	case err != nil:
		return buf.Bytes()[:min(buf.Len(), RefusedBytes)], true, err
	case buf.Len() > limit:
		return buf.Bytes()[:limit], true, fields.ErrTooBig
	}
	return buf.Bytes(), false, nil
}

// parseText goes by what the body looks like where the label allows doubt.
func parseText(data []byte, mediaType, charset string) (fields.List, error) {
	data = UnwrapUnicode(data, charset)
	trimmed := bytes.TrimSpace(data)
	labelledJSON := strings.HasSuffix(mediaType, "/json") || strings.HasSuffix(mediaType, "+json")
	labelledForm := mediaType == "application/x-www-form-urlencoded"
	switch {
	case len(trimmed) == 0:
		return nil, unreadable("The body is empty.")
	case labelledJSON, trimmed[0] == '{' && (!labelledForm || bytes.HasPrefix(trimmed, []byte(`{"`)) || json.Valid(data)):
		return fields.ParseJSON([]byte(decodeText(string(data), charset)))
	case mediaType == "multipart/form-data":
		return nil, unreadable("The Content-Type says multipart but names no boundary, and the body has none. " +
			"When sending FormData, do not set Content-Type yourself.")
	case !labelledForm && mediaType != "text/plain" && mediaType != "":
		return nil, unreadable("The Content-Type is not one that forms use. " +
			"Send application/x-www-form-urlencoded, multipart/form-data or application/json.")
	case !bytes.ContainsRune(data, '='):
		return nil, unreadable("The body has no fields. Send name=value pairs or a JSON object.")
	}
	parse := parseURLEncoded
	if !labelledForm && bytes.HasSuffix(data, []byte("\r\n")) && bytes.ContainsAny(trimmed, " \n") {
		parse = parsePlainForm
	}
	list, err := parse(string(data))
	decodeFields(list, charset)
	return list, err
}

// explain turns an error of the connection into a sentence.
func explain(err error) error {
	if limit, ok := errors.AsType[fields.LimitError](err); ok {
		return limit
	}
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return unreadable("The body arrived too slowly.")
	}
	return unreadable("The body was cut off before its end.")
}
