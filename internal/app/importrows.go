package app

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/google/uuid"
	"golang.org/x/text/unicode/norm"

	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/internal/past"
	"github.com/formsieve/formsieve/internal/store"
)

// stagedPost has its fields as they are stored, since their JSON loses the order of repeats.
type stagedPost struct {
	past.Post
	Fields string
}

// stage reads the files. Passwords and traps go before anything is written, even to a temporary file.
func (r *importRun) stage(ctx context.Context, staging *store.Staging) error {
	for file, path := range r.Paths {
		source, err := r.Reader.File(path, r.now, func(p past.Post) error {
			p.Fields = r.form.Content(p.Fields)
			row := store.Staged{File: file, Digest: contentDigest(p), Rank: int(p.Label), SourceID: p.SourceID}
			if row.Digest == nil {
				r.result.Empty++
				return nil
			}
			for i, at := range p.Date {
				row.Seconds[i], p.Date[i] = at.Unix(), at.UTC()
			}
			var err error
			if row.Record, err = json.Marshal(stagedPost{p, p.Fields.Encode()}); err != nil {
				return fmt.Errorf("the date is out of range: %w", err)
			}
			r.total++
			return staging.Add(ctx, row)
		})
		if err == nil {
			err = staging.Settle(ctx, file, source.Order)
		}
		if err != nil {
			return fmt.Errorf("nothing was imported: %w", err)
		}
		r.result.Sources = append(r.result.Sources, source)
	}
	return nil
}

// contentDigest is the same for a post in CSV and in JSON, and after a spreadsheet
// has saved it. It is nil for an empty post. Stored ids derive from it, so a change
// here would make an earlier import's rows look new.
func contentDigest(p past.Post) []byte {
	var lines []string
	add := func(name, value string) {
		if value = strings.Join(strings.Fields(value), " "); value != "" {
			lines = append(lines, norm.NFC.String(strings.ToLower(strings.TrimSpace(name))+"\x00"+value))
		}
	}
	for name, value := range p.Fields.Joined() {
		add(name, value)
	}
	for _, f := range p.Files {
		add("", f.Name)
	}
	if lines == nil {
		return nil
	}
	slices.Sort(lines)
	sum := sha256.Sum256([]byte(strings.Join(lines, "\n")))
	return sum[:]
}

// unstage gives each row an id from its form, second and content. Like rows of one
// file are numbered, for someone did send twice, unless the export's own id is
// the same too. Like rows of two files are one post, in exports that overlap.
func (r *importRun) unstage(ctx context.Context, staging *store.Staging) error {
	type twins struct {
		n      int
		lastID string
	}
	var group string
	var most int
	inFile := map[int]twins{}
	return staging.Walk(ctx, func(row store.Staged) (err error) {
		var p stagedPost
		if err := json.Unmarshal(row.Record, &p); err != nil {
			return err
		}
		if p.Post.Fields, err = fields.Decode(p.Fields); err != nil {
			return err
		}
		r.done++
		at := p.Date[r.result.Sources[row.File].Order]
		if name := fmt.Sprintf("import %s %d %x", r.form.ID, at.Unix(), row.Digest); name != group {
			group, most = name, 0
			clear(inFile)
		}
		seen := inFile[row.File]
		if p.SourceID == "" || p.SourceID != seen.lastID {
			seen = twins{seen.n + 1, p.SourceID}
		}
		if inFile[row.File] = seen; seen.n <= most {
			r.result.Known++
			return nil
		}
		most = seen.n
		if at.IsZero() || at.After(r.now) {
			at = r.now
		}
		id := uuid.NewSHA1(uuid.NameSpaceOID, fmt.Appendf(nil, "%s %d", group, seen.n)).String()
		return r.add(ctx, pastPost{r.submission(id, at, p.Post), p.Label, p.SourceID}, len(row.Record))
	})
}
