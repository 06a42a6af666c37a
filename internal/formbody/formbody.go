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
	// Spool, if set, is given the content of each file in turn.
	Spool io.Writer
}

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

	buf := bytes.NewBuffer(make([]byte, 0, min(max(o.Length, 0), 64<<10)+bytes.MinRead))
	_, readErr := buf.ReadFrom(io.LimitReader(buffered, MaxEncodedBytes+1))
	if buf.Len() > MaxEncodedBytes {
		readErr = fields.ErrTooBig
	}
	list, err := parseText(buf.Bytes(), mediaType, params["charset"])
	if readErr != nil {
		err = explain(readErr)
	}
	return Body{Fields: list}, err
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
