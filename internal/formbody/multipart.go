package formbody

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"fmt"
	"hash"
	"io"
	"mime"
	"mime/multipart"
	"strings"

	"github.com/formsieve/formsieve/internal/fields"
)

// The limits on files.
const (
	maxFiles     = 10
	maxFileBytes = 10 << 20
	maxPostBytes = 25 << 20
	// maxWireBytes leaves room for the fields and the headers of each part.
	maxWireBytes    = maxPostBytes + 2*fields.MaxBytes
	maxSalvageBytes = 100 << 20
	// maxTextBytes is for all but the content of files: the fields, and the headers of each part.
	maxTextBytes    = MaxEncodedBytes
	maxLabelBytes   = 255
	copyBufferBytes = 4 << 10 // mime/multipart reads no more at once

	errTooManyFiles fields.LimitError = "The post has more than the limit of 10 files."
	errFileTooBig   fields.LimitError = "A file is larger than the limit of 10 MiB."
	errPostTooBig   fields.LimitError = "The post is larger than the limit of 25 MiB."
)

// sniffSize holds the longest boundary and the start of a header.
const sniffSize = 128

// sniffBoundary returns the boundary if head opens a multipart body.
func sniffBoundary(head []byte) string {
	line, rest, _ := bytes.Cut(bytes.TrimLeft(head, "\r\n"), []byte("\n"))
	boundary, opens := bytes.CutPrefix(bytes.TrimSpace(line), []byte("--"))
	if !opens || !bytes.HasPrefix(bytes.ToLower(rest), []byte("content-")) {
		return ""
	}
	return string(boundary)
}

type multipartReader struct {
	Body
	budget     fields.Budget
	parts      int
	fileBytes  int64
	digest     hash.Hash
	options    Options
	wire       *wireReader
	copyBuffer []byte
	overLimit  error // the first limit on files that was passed
	spoolErr   error
	// labelled holds the text of parts that name a charset of their own.
	labelled map[int]string
}

func readMultipart(r io.Reader, boundary, charset string, o Options) (Body, error) {
	wire := &wireReader{r: r, left: maxWireBytes, textLeft: maxTextBytes, closing: boundary + "--"}
	switch {
	case o.Refused:
		wire.textLeft = RefusedBytes
	case o.Salvage:
		wire.left = maxSalvageBytes
	case o.Length > maxWireBytes:
		return Body{}, errPostTooBig
	}
	m := multipartReader{digest: sha256.New(), options: o, wire: wire, labelled: map[int]string{}}
	err := m.readParts(multipart.NewReader(wire, boundary))
	m.Partial = err != nil && wire.err != nil

	decodeFields(m.Fields, charset)
	for i, text := range m.labelled {
		m.Fields[i].Text = text
	}
	for i, f := range m.Files {
		m.Files[i].Field, m.Files[i].Name = label(f.Field, m.Fields.Get("_charset_")), label(f.Name, m.Fields.Get("_charset_"))
		m.FilesDigest = m.digest.Sum(nil)
	}

	_, isLimit := errors.AsType[fields.LimitError](err)
	switch {
	case m.spoolErr != nil:
		err = m.spoolErr
	case m.overLimit != nil && o.Salvage && err != nil:
		err = fields.LimitError(m.overLimit.Error() + " What came after it could not be read, so check that nothing you typed is missing.")
	case m.overLimit != nil:
		err = m.overLimit
	case err == nil || isLimit:
	case wire.err != nil:
		err = explain(wire.err)
	case wire.read == 0:
		err = unreadable("The body is empty.")
	case m.parts == 0:
		err = unreadable("The body has no part that opens with the boundary named in Content-Type. " +
			"When sending FormData, do not set Content-Type yourself.")
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		err = unreadable("The multipart body was cut off before its closing boundary.")
	default:
		err = unreadable(fmt.Sprintf("The multipart body is malformed at part %d.", m.parts))
	}
	return m.Body, err
}

func (m *multipartReader) readParts(parts *multipart.Reader) error {
	for {
		part, err := parts.NextPart()
		if err == io.EOF { //nolint:errorlint // a wrapped EOF is a body with no closing boundary
			return nil
		}
		if err != nil {
			return err
		}
		if m.parts++; m.parts > fields.MaxCount+maxFiles {
			return fields.ErrTooMany
		}
		_, params, _ := mime.ParseMediaType(part.Header.Get("Content-Disposition"))
		if fileName, isFile := params["filename"]; isFile {
			err = m.readFile(part, params["name"], fileName)
		} else {
			err = m.readField(part, params["name"])
		}
		if err != nil {
			return err
		}
	}
}

func (m *multipartReader) readField(part *multipart.Part, name string) error {
	value, err := io.ReadAll(io.LimitReader(part, int64(m.budget.Left())+1))
	if err == nil {
		err = m.budget.Spend(len(name) + len(value))
	}
	if len(m.Fields) == fields.MaxCount {
		return err
	}
	if _, params, _ := mime.ParseMediaType(part.Header.Get("Content-Type")); legacy(params["charset"]) != nil {
		m.labelled[len(m.Fields)] = decodeText(string(value), params["charset"])
	}
	m.Fields = append(m.Fields, fields.Field{Name: name, Text: string(value)})
	return err
}

func (m *multipartReader) readFile(part *multipart.Part, field, name string) error {
	content := &io.LimitedReader{R: part, N: maxFileBytes + 1}
	err := m.copyFile(writerFunc(m.keepFileBytes), content)
	size := maxFileBytes + 1 - content.N
	if err != nil || (name == "" && size == 0) { // a file input that was left empty
		return err
	}
	_, _ = fmt.Fprintf(m.digest, "%q %q %d", field, name, size) // a hash cannot fail
	m.fileBytes += size
	m.FileFields = append(m.FileFields, label(field, ""))

	var over error
	switch {
	case size > maxFileBytes:
		over = errFileTooBig
	case len(m.Files) == maxFiles:
		over = errTooManyFiles
	case m.fileBytes > maxPostBytes:
		over = errPostTooBig
	default:
		// Old browsers send the whole path.
		name = name[strings.LastIndexAny(name, `/\`)+1:]
		m.Files = append(m.Files, File{Field: field, Name: name, Type: label(part.Header.Get("Content-Type"), ""), Size: size})
		return nil
	}
	if m.overLimit == nil {
		m.overLimit = over
	}
	if m.options.Salvage {
		return m.copyFile(io.Discard, part) // the rest, so that it counts as a file's
	}
	return over
}

// copyFile reads a file's content, and counts it as such.
func (m *multipartReader) copyFile(to io.Writer, content io.Reader) error {
	if m.copyBuffer == nil {
		m.copyBuffer = make([]byte, copyBufferBytes)
	}
	_, err := io.CopyBuffer(writerFunc(func(p []byte) (int, error) {
		m.wire.textLeft += int64(len(p))
		if m.options.OnFileBytes != nil {
			m.options.OnFileBytes(len(p))
		}
		return to.Write(p)
	}), content, m.copyBuffer)
	return err
}

// keepFileBytes hashes and spools part of a file, unless the body is not going to be stored.
func (m *multipartReader) keepFileBytes(p []byte) (int, error) {
	if m.options.Refused || m.overLimit != nil || m.spoolErr != nil {
		return len(p), nil //nolint:nilerr // those errors are reported once the text fields have been read
	}
	_, _ = m.digest.Write(p) // a hash cannot fail
	if m.options.Spool != nil {
		_, m.spoolErr = m.options.Spool.Write(p)
	}
	if m.options.Salvage {
		return len(p), nil
	}
	return len(p), m.spoolErr
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

// label makes a header's text short and valid.
func label(s, charset string) string {
	s = decodeText(s, charset)
	return strings.ToValidUTF8(s[:min(len(s), maxLabelBytes)], "")
}

// wireReader caps the body, and remembers a failure of the connection, which
// mime/multipart would report as bad syntax.
type wireReader struct {
	r          io.Reader
	left, read int64
	// textLeft is how much more may be read that is not a file's content.
	textLeft int64
	err      error

	closing string // how a whole body ends
	tail    []byte
}

func (w *wireReader) Read(p []byte) (int, error) {
	n, err := w.r.Read(p)
	w.tail = append(w.tail, p[max(0, n-len(w.closing)):n]...)
	w.tail = w.tail[max(0, len(w.tail)-len(w.closing)):]
	w.read += int64(n)
	w.textLeft -= int64(n)
	if w.read > w.left {
		err = errPostTooBig
	} else if w.textLeft < 0 {
		err = fields.ErrTooBig
	}
	switch {
	case err == nil:
	case !errors.Is(err, io.EOF):
		w.err = err
	case string(w.tail) != w.closing:
		// mime/multipart takes a plain EOF within a part's header for a proper end.
		err = io.ErrUnexpectedEOF
	}
	return n, err
}
