package script

import (
	"crypto/sha512"
	"encoding/base64"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
)

// frozen holds the hashes that sites have pinned. Add to it, and never change it.
var frozen = map[string]string{
	"intake.v1.js":    "sha384-s+Dm4wuo4nkTNPnpCSWWqu4wcgH3DmtRcF1L5xPJfK8CHTiNNxW+lR+xuqk7DVMl",
	"challenge.v1.js": "sha384-Bne1PQOMzYozIiRYB2yxuqdpWvQWMGK7wilzsJGoO+nZhjhVh3pw6yBRn1Mu/7/S",
}

func get(path string, headers ...string) *httptest.ResponseRecorder {
	mux, w, r := http.NewServeMux(), httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, path, nil) //nolint:noctx // no network
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	Register(mux)
	mux.ServeHTTP(w, r)
	return w
}

func TestVersionedScriptsNeverChange(t *testing.T) {
	entries, _ := files.ReadDir(".")
	if len(entries) != len(frozen) {
		t.Errorf("%d scripts, of which %d are frozen", len(entries), len(frozen))
	}
	for name, want := range frozen {
		reply := get("/" + name)
		sum := sha512.Sum384(reply.Body.Bytes())
		if got := "sha384-" + base64.StdEncoding.EncodeToString(sum[:]); got != want || !strings.Contains(reply.Header().Get("Cache-Control"), "immutable") {
			t.Errorf("%s has the hash %s, and %v", name, got, reply.Header())
		}
	}
	manual, err := os.ReadFile("../../../docs/script.md")
	if err != nil || !strings.Contains(string(manual), frozen[intake]) || !strings.Contains(get("/intake.js").Body.String(), frozen[Solver]) {
		t.Error("the manual or the script has an old hash", err)
	}
}

func TestTheScriptIsSmallAndCached(t *testing.T) {
	reply := get("/intake.js", "Accept-Encoding", "gzip, br")
	if reply.Header().Get("Content-Encoding") != "gzip" || reply.Body.Len() > 6000 {
		t.Errorf("%d bytes, with %v", reply.Body.Len(), reply.Header())
	}
	if again := get("/intake.js", "If-None-Match", reply.Header().Get("ETag")); again.Code != http.StatusNotModified {
		t.Errorf("status %d", again.Code)
	}
}
