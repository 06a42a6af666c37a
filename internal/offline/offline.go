// Package offline scores files of posts with no server: the score and eval commands.
package offline

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"io"
	"strings"

	"github.com/formsieve/formsieve/internal/rows"
	"github.com/formsieve/formsieve/sieve"
)

// Scorer judges each row alone.
type Scorer struct {
	Engine *sieve.Engine
	Rows   rows.Reader
	// Empty, if set, hears of each file that has no rows.
	Empty func(path string)
}

// report leaves out the names that start with _, which are notes, unless they
// are traps or the script's counts. A token would be of another installation.
func (s Scorer) report(ctx context.Context, row rows.Row) sieve.Report {
	var post sieve.Submission
	for name, value := range row.Fields.Leaves() {
		if !strings.HasPrefix(name, "_") || name == "_behavior" || s.Engine.Role(name) == sieve.Trap {
			post.Fields = append(post.Fields, sieve.Field{Name: name, Value: value})
		}
	}
	return s.Engine.Score(ctx, post)
}

// Score writes one report a line. After an error, the rows before it have been written.
func (s Scorer) Score(ctx context.Context, paths []string, to io.Writer) error {
	out := bufio.NewWriter(to)
	encoder := json.NewEncoder(out)
	encoder.SetEscapeHTML(false)
	for _, path := range paths {
		empty := true
		err := s.Rows.File(path, func(row rows.Row) error {
			empty = false
			return errors.Join(ctx.Err(), encoder.Encode(s.report(ctx, row)))
		})
		if err != nil {
			_ = out.Flush() // the error in hand matters more
			return err
		}
		if empty && s.Empty != nil {
			s.Empty(path)
		}
	}
	return out.Flush()
}
