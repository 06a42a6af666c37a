package store

import (
	"compress/flate"
	"encoding/base64"
	"fmt"
	"io"
	"strings"
	"sync"
)

const (
	// packFrom is the length from which JSON is stored compressed. Its escapes
	// can make it six times as long as what was posted.
	packFrom = 16 << 10
	// packedPrefix starts a packed value, and no JSON. Base64 of DEFLATE follows.
	packedPrefix = "z"
)

var compressors = sync.Pool{New: func() any {
	w, _ := flate.NewWriter(nil, flate.BestSpeed) // the level is valid
	return w
}}

// pack returns JSON as it is stored: compressed, if it is long and that makes it shorter.
func pack(text string) string {
	if len(text) < packFrom {
		return text
	}
	var packed strings.Builder
	packed.WriteString(packedPrefix)
	encoder := base64.NewEncoder(base64.RawStdEncoding, &packed)
	compressor, _ := compressors.Get().(*flate.Writer)
	compressor.Reset(encoder)
	// Nothing here fails, since a Builder takes every write.
	piece := make([]byte, packFrom)
	for rest := text; rest != ""; {
		n := copy(piece, rest)
		_, _ = compressor.Write(piece[:n])
		rest = rest[n:]
	}
	_ = compressor.Close()
	_ = encoder.Close()
	compressor.Reset(nil)
	compressors.Put(compressor)
	if packed.Len() >= len(text) {
		return text
	}
	return packed.String()
}

func isPacked(stored string) bool { return strings.HasPrefix(stored, packedPrefix) }

// unpack undoes pack. sizeHint is at least the length of the result, or 0.
func unpack(stored string, sizeHint int) (string, error) {
	if !isPacked(stored) {
		return stored, nil
	}
	var text strings.Builder
	text.Grow(sizeHint)
	decoder := base64.NewDecoder(base64.RawStdEncoding, strings.NewReader(stored[len(packedPrefix):]))
	if _, err := io.Copy(&text, flate.NewReader(decoder)); err != nil {
		return "", fmt.Errorf("a compressed value is damaged: %w", err)
	}
	return text.String(), nil
}

// storedContent is the columns of a submission that grow with what was posted.
type storedContent struct {
	search, data, evidence string
	unpackedBytes          int64
}

func contentOf(s Submission) storedContent {
	data := s.Fields.Encode()
	c := storedContent{search: searchText(s), data: pack(data), evidence: pack(string(s.Evidence))}
	if isPacked(c.data) {
		c.unpackedBytes += int64(len(data))
	}
	if isPacked(c.evidence) {
		c.unpackedBytes += int64(len(s.Evidence))
	}
	return c
}
