// Package script serves the browser scripts.
//
// Sites pin the versioned files by their hashes, so a released one never
// changes. To change a script, copy it to the next version and point the
// constants at that.
package script

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"embed"
	"fmt"
	"net/http"
	"strings"
	"time"
)

// The newest versions.
const (
	intake = "intake.v1.js"
	Solver = "challenge.v1.js"
)

//go:embed *.js
var files embed.FS

// Register adds /intake.js and every version.
func Register(mux *http.ServeMux) {
	mux.Handle("GET /intake.js", serve(intake, "public, max-age=3600, stale-while-revalidate=86400"))
	entries, _ := files.ReadDir(".") // embedded
	for _, entry := range entries {
		mux.Handle("GET /"+entry.Name(), serve(entry.Name(), "public, max-age=31536000, immutable"))
	}
}

func serve(name, caching string) http.HandlerFunc {
	plain, _ := files.ReadFile(name) // embedded
	var zipped bytes.Buffer
	zipper, _ := gzip.NewWriterLevel(&zipped, gzip.BestCompression) // a valid level, and writing to memory
	_, _ = zipper.Write(plain)
	_ = zipper.Close()
	etag := fmt.Sprintf(`W/"%.8x"`, sha256.Sum256(plain))

	return func(w http.ResponseWriter, r *http.Request) {
		h, content := w.Header(), plain
		h.Set("Content-Type", "text/javascript; charset=utf-8")
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Cache-Control", caching)
		h.Set("ETag", etag)
		h.Set("Vary", "Accept-Encoding")
		// Integrity checks need CORS, and isolated pages need the resource policy.
		h.Set("Access-Control-Allow-Origin", "*")
		h.Set("Cross-Origin-Resource-Policy", "cross-origin")
		if accepted := r.Header.Get("Accept-Encoding"); strings.Contains(accepted, "gzip") && !strings.Contains(accepted, "gzip;q=0") {
			h.Set("Content-Encoding", "gzip")
			content = zipped.Bytes()
		}
		http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(content))
	}
}
