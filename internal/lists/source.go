package lists

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"
)

const (
	maxListBytes     = 256 << 20
	downloadDeadline = 5 * time.Minute
	retryInterval    = time.Minute
)

// source is one file or URL. Only its content is shared between goroutines.
type source struct {
	kind string
	// name is fit for logs and owners, which a URL with a licence key is not.
	name string
	// file is the list, or the copy of the last good download from url.
	file, url string
	content   atomic.Pointer[content]

	// stamp tells whether the file has changed since it was last tried.
	stamp string
	due   time.Time
	etag  string
	// shrunkTo is the size of the last download, if that was refused as too small.
	shrunkTo int
}

func newSource(kind, location, folder string) (*source, error) {
	s := &source{kind: kind, name: filepath.Base(location), file: location}
	s.content.Store(new(content))
	if !strings.Contains(location, "://") {
		return s, nil
	}
	u, err := url.Parse(location)
	if err != nil || u.Host == "" || (u.Scheme != "http" && u.Scheme != "https") {
		return nil, errors.New("the source is not a file or an http or https URL")
	}
	s.url, s.name = location, path.Join(u.Hostname(), path.Base("/"+u.Path))
	s.file = filepath.Join(folder, fmt.Sprintf("%s-%.8x", kind, sha256.Sum256([]byte(location))))
	return s, nil
}

func (s *source) update(ctx context.Context, now time.Time, refresh time.Duration) (changed bool, err error) {
	if s.url == "" {
		return s.readFile()
	}
	if now.Before(s.due) {
		return false, nil
	}
	changed, err = s.download(ctx)
	if s.due = now.Add(refresh); err != nil && !changed {
		s.due = now.Add(min(refresh, retryInterval))
	}
	return changed, err
}

// readFile reports each fault once, and then waits for the file to change.
func (s *source) readFile() (changed bool, err error) {
	stamp := "missing"
	if info, err := os.Stat(s.file); err == nil {
		stamp = fmt.Sprint(info.ModTime(), info.Size())
	}
	if stamp == s.stamp {
		return false, nil
	}
	s.stamp = stamp
	file, err := os.Open(s.file)
	if err != nil {
		return false, err
	}
	defer file.Close()
	data, err := readAll(file)
	if err != nil {
		return false, err
	}
	c, err := parse(s.kind, data)
	if err != nil {
		return false, fmt.Errorf("%s: %w", s.file, err)
	}
	s.content.Store(c)
	return true, nil
}

func (s *source) download(ctx context.Context) (changed bool, err error) {
	data, etag, err := s.get(ctx)
	if err != nil || data == nil {
		return false, err
	}
	c, err := parse(s.kind, data)
	if err != nil {
		return false, err
	}
	if c.entries == 0 {
		return false, errors.New("the download is empty")
	}
	// A server's hiccup often gives half a list. If it says the same twice, it means it.
	if had := s.content.Load().entries; 2*c.entries < had && c.entries != s.shrunkTo {
		s.shrunkTo = c.entries
		return false, fmt.Errorf("the download has only %d entries, where the last had %d", c.entries, had)
	}
	s.content.Store(c)
	s.etag, s.shrunkTo = etag, 0
	return true, s.keep(data)
}

// get returns no data if the list has not changed.
func (s *source) get(ctx context.Context) (data []byte, etag string, err error) {
	ctx, cancel := context.WithTimeout(ctx, downloadDeadline)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, s.url, nil)
	if err != nil {
		return nil, "", errors.New("the URL cannot be used")
	}
	request.Header.Set("User-Agent", "Formsieve")
	if s.etag != "" {
		request.Header.Set("If-None-Match", s.etag)
	}
	response, err := http.DefaultClient.Do(request)
	if withURL, ok := errors.AsType[*url.Error](err); ok {
		err = withURL.Err
	}
	if err != nil {
		return nil, "", err
	}
	defer response.Body.Close()
	switch response.StatusCode {
	case http.StatusNotModified:
		return nil, "", nil
	case http.StatusOK:
		data, err = readAll(response.Body)
		return data, response.Header.Get("ETag"), err
	}
	return nil, "", fmt.Errorf("the server answered %d", response.StatusCode)
}

// keep renames, so that no start finds half a file.
func (s *source) keep(data []byte) error {
	temporary := fmt.Sprintf("%s.%d", s.file, os.Getpid())
	err := errors.Join(os.MkdirAll(filepath.Dir(s.file), 0o700), os.WriteFile(temporary, data, 0o600))
	if err == nil {
		err = os.Rename(temporary, s.file)
	}
	if err != nil {
		_ = os.Remove(temporary) // it may not exist
		return fmt.Errorf("the download is in use, but cannot be kept for the next start: %w", err)
	}
	return nil
}

func readAll(r io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxListBytes+1))
	if len(data) > maxListBytes {
		return nil, errors.New("the list is larger than the limit of 256 MiB")
	}
	return data, err
}
