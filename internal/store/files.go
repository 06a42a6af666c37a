package store

import (
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"time"
)

const (
	// partBytes bounds both the memory that a file takes and how long it keeps a post waiting.
	partBytes = 512 << 10
	// fileHold is how long a file waits for its post, and is well above fileDeadline.
	fileDeadline, fileHold = 2 * time.Minute, 15 * time.Minute
)

// ErrNoRoom means that a file would take its form over the quota.
var ErrNoRoom = errors.New("no room for the file")

// File describes an attachment. Its JSON is a stored format.
type File struct {
	Field string `json:"field"`
	Name  string `json:"name"`
	Type  string `json:"type"`
	Size  int64  `json:"size"`
	// Key finds the content. If it is "", Reason says why there is none.
	Key    string `json:"key,omitempty"`
	Reason string `json:"reason,omitempty"`
}

// Why a file is not stored.
const (
	FileOff      = "uploads_off"
	FileType     = "type"
	FileNoRoom   = "quota"
	FileEvicted  = "spam"
	FileImported = "imported"
)

// AddFile stores size bytes of content for a post that is yet to be added, and
// returns their key. At the quota, the files of spam make room.
func (s *Store) AddFile(ctx context.Context, post *Submission, content io.Reader, size, quota int64) (key string, err error) {
	ctx, cancel := context.WithTimeout(ctx, fileDeadline)
	defer cancel()
	key = post.ID + "_" + rand.Text()[:12]
	for freed := true; freed; {
		if err = s.reserve(ctx, post, key, size, quota); !errors.Is(err, ErrNoRoom) || size > quota {
			break
		}
		if freed, err = s.makeRoom(ctx, post.FormID, post.CreatedAt); err != nil {
			return "", err
		}
		err = ErrNoRoom
	}
	if err != nil {
		return "", err
	}
	for start := int64(0); start < size && err == nil; start += partBytes {
		err = s.ensureRoom(ctx, min(partBytes, size-start))
		if err != nil {
			break
		}
		err = s.inTurn(ctx, func() error {
			part := make([]byte, min(partBytes, size-start))
			if _, err := io.ReadFull(content, part); err != nil {
				return err
			}
			_, err := change(ctx, s.intakeWrite, "INSERT INTO attachment_parts (attachment_id, start, content) VALUES ($1, $2, $3)", key, start, part)
			return err
		})
	}
	if err != nil {
		_ = s.AbandonFiles(ctx, []File{{Key: key}}) // or else the sweep
		return "", err
	}
	return key, nil
}

// reserve counts a file against the quota. The files of a double click's other
// half are left out, since only one half will stay.
func (s *Store) reserve(ctx context.Context, post *Submission, key string, size, quota int64) error {
	var own int64
	for _, f := range post.Files {
		if f.Key != "" {
			own += f.Size
		}
	}
	return s.inTurn(ctx, func() error {
		return s.transact(ctx, func(tx *sql.Tx) error {
			used, err := one(ctx, tx, scanValue[int64], "UPDATE forms SET file_bytes = file_bytes + $2 WHERE id = $1 RETURNING file_bytes", post.FormID, size)
			if err != nil {
				return err
			}
			halves, err := one(ctx, tx, scanValue[int64], "SELECT CAST(COALESCE(SUM(size), 0) AS BIGINT) FROM attachments WHERE id > $1 AND id < $2", post.ID, post.ID+"~")
			if err != nil {
				return err
			}
			if used-halves+own > quota {
				return ErrNoRoom
			}
			_, err = change(ctx, tx, "INSERT INTO attachments (id, form_id, size, held_until) VALUES ($1, $2, $3, $4)",
				key, post.FormID, size, post.CreatedAt.Add(fileHold).UnixMicro())
			return err
		})
	})
}

// inTurn lets one step of the work on files write at a time, so that a commit of posts waits behind no more than one.
func (s *Store) inTurn(ctx context.Context, step func() error) error {
	select {
	case s.fileTurn <- struct{}{}:
		defer func() { <-s.fileTurn }()
		return step()
	case <-ctx.Done():
		return ctx.Err()
	}
}

// fileRows hands a post's files over to it.
func fileRows(post *Submission) (rows []row) {
	for _, f := range post.Files {
		if f.Key != "" {
			rows = append(rows, row{f.Key, post.FormID, post.ID, f.Size, int64(0)})
		}
	}
	return rows
}

// WriteFile copies a file's content, and holds no connection while the reader is slow.
func (s *Store) WriteFile(ctx context.Context, f File, to io.Writer) error {
	for start := int64(0); start < f.Size; {
		part, err := one(ctx, s.read, scanValue[[]byte], "SELECT content FROM attachment_parts WHERE attachment_id = $1 AND start = $2", f.Key, start)
		if err != nil {
			return err
		}
		if len(part) == 0 {
			return fmt.Errorf("the file %s has an empty part", f.Key)
		}
		if _, err := to.Write(part); err != nil {
			return err
		}
		start += int64(len(part))
	}
	return nil
}
