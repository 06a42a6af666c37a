package fingerprint

import (
	"crypto/hmac"
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/formsieve/formsieve/internal/textfile"
)

const (
	format, version = "formsieve-fingerprints", 1
	stretching      = 200_000
	maxFileBytes    = 64 << 20

	// MinSecret is the least length of the secret that two installations agree on.
	MinSecret = 16
	// MaxReports is the most in one file.
	MaxReports = 200_000
)

var installationShape = regexp.MustCompile(`^[0-9a-f]{16}$`)

// file is an export. Its keys derive from the secret and the salt.
type file struct {
	Format       string   `json:"format"`
	Version      int      `json:"version"`
	Installation string   `json:"installation"`
	Salt         string   `json:"salt"`
	Reports      []Report `json:"reports"`
	// MAC shows that the secret is right and the file is as it was written.
	MAC []byte `json:"mac"`
}

func (f *file) keys(secret string) (key Key, macKey []byte, err error) {
	derived, err := pbkdf2.Key(sha256.New, secret, []byte(f.Salt), stretching, sha256.Size)
	if err != nil {
		return key, nil, err
	}
	return Key(derived), derived[len(key):], nil
}

func (f *file) mac(key []byte) []byte {
	mac := hmac.New(sha256.New, key)
	fmt.Fprintln(mac, f.Installation)
	for _, r := range f.Reports {
		fmt.Fprintf(mac, "%d %x\n", r.Reporter, r.Bands)
	}
	return mac.Sum(nil)
}

// Export writes the reports that collect makes with the file's key, and returns how many.
func Export(to io.Writer, installation, secret string, collect func(Key) []Report) (int, error) {
	f := file{Format: format, Version: version, Installation: installation, Salt: rand.Text()}
	key, macKey, err := f.keys(secret)
	if err != nil {
		return 0, err
	}
	f.Reports = append([]Report{}, collect(key)...)
	f.MAC = f.mac(macKey)
	return len(f.Reports), json.NewEncoder(to).Encode(f)
}

// Imported is an export that has been opened. Its JSON is a stored format.
type Imported struct {
	Installation string   `json:"installation"`
	Key          Key      `json:"key"`
	Reports      []Report `json:"reports"`
}

// Import checks an export against the secret that it was made with.
func Import(from io.Reader, secret string) (Imported, error) {
	text, err := textfile.Open(from, nil)
	if err != nil {
		return Imported{}, err
	}
	var f file
	if err := json.NewDecoder(io.LimitReader(text, maxFileBytes)).Decode(&f); err != nil {
		return Imported{}, fmt.Errorf("this is not an export of fingerprints, or it is cut off or over 64 MiB: %w", err)
	}
	switch {
	case f.Format != format || !installationShape.MatchString(f.Installation):
		return Imported{}, errors.New("this is not an export of fingerprints")
	case f.Version != version:
		return Imported{}, fmt.Errorf("the export has version %d; upgrade formsieve to read it", f.Version)
	case len(f.Reports) > MaxReports:
		return Imported{}, fmt.Errorf("the export has %d fingerprints; the limit is %d", len(f.Reports), MaxReports)
	}
	key, macKey, err := f.keys(secret)
	if err != nil {
		return Imported{}, err
	}
	if !hmac.Equal(f.MAC, f.mac(macKey)) {
		return Imported{}, errors.New("the secret is not the one that the export was made with, or the file was changed")
	}
	return Imported{Installation: f.Installation, Key: key, Reports: f.Reports}, nil
}
