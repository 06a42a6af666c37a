package settings

import (
	"cmp"
	"fmt"
	"mime"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/formsieve/formsieve/internal/invalid"
)

// Uploads restricts attachments.
type Uploads struct {
	Enabled bool `json:"enabled"`
	// Types are as in HTML's accept attribute: .pdf, application/pdf or image/*.
	Types    []string `json:"types"`
	QuotaMiB int      `json:"quota_mib"`
}

var fileType = regexp.MustCompile(`^(\*?\.)?[a-z0-9]+(\.[a-z0-9]+)?$|^[a-z]+/(\*|[a-z0-9][a-z0-9.+_-]*)$`)

func cleanType(entry string) string { return strings.ToLower(strings.TrimSpace(entry)) }

func (u Uploads) validate(problems *invalid.Problems) {
	problems.Between("uploads.quota_mib", u.QuotaMiB, 0, 1<<30)
	problems.Each("uploads.types", u.Types, func(entry string) error {
		if !fileType.MatchString(cleanType(entry)) {
			return fmt.Errorf("%q is not one ending, such as .pdf, or one media type, such as image/*", entry)
		}
		return nil
	})
}

// Takes reports whether a file is of an allowed type.
func (u Uploads) Takes(name, declaredType string) bool {
	name = strings.ToLower(strings.TrimRight(name, ". "))
	mediaType := typeOf(path.Ext(name), declaredType)
	return len(u.Types) == 0 || slices.ContainsFunc(u.Types, func(entry string) bool {
		entry = cleanType(entry)
		if family, isFamily := strings.CutSuffix(entry, "/*"); isFamily {
			return strings.HasPrefix(mediaType, family+"/")
		}
		if strings.Contains(entry, "/") {
			return mediaType == entry
		}
		ending := "." + strings.TrimLeft(entry, "*.")
		// Whoever allows .jpg means .jpeg too.
		return strings.HasSuffix(name, ending) || (strings.HasPrefix(mediaType, "image/") && mediaType == typeOf(ending, ""))
	})
}

// typeOf goes by a name's ending, which decides what opens the file, and by the
// sender's word only if there is none.
func typeOf(ending, declared string) string {
	if ending != "" {
		declared = cmp.Or(mime.TypeByExtension(ending), moreTypes[ending])
	}
	mediaType, _, _ := strings.Cut(cleanType(declared), ";")
	return mediaType
}

// moreTypes are common ones that Go knows only where the system has a list.
var moreTypes = map[string]string{
	".heic": "image/heic", ".heif": "image/heif", ".mov": "video/quicktime", ".avi": "video/x-msvideo", ".md": "text/markdown",
	".odt": "application/vnd.oasis.opendocument.text", ".ods": "application/vnd.oasis.opendocument.spreadsheet",
}
