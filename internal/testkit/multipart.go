package testkit

import (
	"fmt"
	"strings"
)

// MultipartType is the Content-Type of what Multipart returns.
const MultipartType = "multipart/form-data; boundary=XyZ"

// Multipart joins parts made by TextPart and FilePart into a body.
func Multipart(parts ...string) string {
	return strings.Join(parts, "") + "--XyZ--\r\n"
}

// TextPart is a field of a multipart body.
func TextPart(name, value string) string {
	return fmt.Sprintf("--XyZ\r\nContent-Disposition: form-data; name=\"%s\"\r\n\r\n%s\r\n", name, value)
}

// FilePart is a file of a multipart body.
func FilePart(field, name, content string) string {
	return fmt.Sprintf("--XyZ\r\nContent-Disposition: form-data; name=%q; filename=%q\r\nContent-Type: application/pdf\r\n\r\n%s\r\n", field, name, content)
}
