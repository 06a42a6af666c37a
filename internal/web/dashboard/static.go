package dashboard

import (
	"bytes"
	"embed"
	"fmt"
	"hash/crc32"
	"mime"
	"net/http"
	"path"
	"time"
)

//go:embed static
var staticFiles embed.FS

func staticFile(name string) (content []byte, version string, err error) {
	content, err = staticFiles.ReadFile("static/" + name)
	return content, fmt.Sprintf("%08x", crc32.ChecksumIEEE(content)), err
}

func staticPath(name string) string {
	_, version, _ := staticFile(name) // a browser test would miss it
	return home + "/static/" + name + "?v=" + version
}

// serveStatic lets a file be cached for good only under its own version, which matters while nodes differ.
func serveStatic(w http.ResponseWriter, r *http.Request) {
	name := r.PathValue("file")
	content, version, err := staticFile(name)
	if err != nil {
		http.NotFound(w, r)
		return
	}
	h := w.Header()
	if h.Set("Cache-Control", "no-cache"); r.URL.Query().Get("v") == version {
		h.Set("Cache-Control", "public, max-age=31536000, immutable")
	}
	h.Set("ETag", `"`+version+`"`)
	h.Set("Content-Type", mime.TypeByExtension(path.Ext(name)))
	h.Set("X-Content-Type-Options", "nosniff")
	http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(content))
}
