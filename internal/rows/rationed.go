package rows

import (
	"io"

	"github.com/formsieve/formsieve/internal/fields"
)

// rationed fails once a single row has taken maxLine bytes. A parser would
// otherwise hold the rest of a file in which a quotation mark is never closed.
type rationed struct {
	io.Reader
	taken int
}

func (r *rationed) nextRow() { r.taken = 0 }

func (r *rationed) Read(p []byte) (int, error) {
	if r.taken > maxLine {
		return 0, fields.ErrTooBig
	}
	n, err := r.Reader.Read(p)
	r.taken += n
	return n, err
}
