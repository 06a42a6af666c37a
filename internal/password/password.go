// Package password hashes passwords with Argon2id.
package password

import (
	"crypto/rand"
	"crypto/subtle"
	"encoding/base64"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/crypto/argon2"
	"golang.org/x/text/unicode/norm"
)

const (
	// MinLength is in characters.
	MinLength = 8
	maxBytes  = 1024
	// These are OWASP's. A stored hash names its own, so they can rise.
	memoryKiB, passes, lanes = 19 * 1024, 2, 1
	saltBytes, hashBytes     = 16, 32
	layout                   = "$argon2id$v=19$m=%d,t=%d,p=%d$%s"
)

var encoding = base64.RawStdEncoding

// Check says what is wrong with a new password.
func Check(password string) error {
	switch {
	case utf8.RuneCountInString(password) < MinLength:
		return fmt.Errorf("must have at least %d characters", MinLength)
	case len(password) > maxBytes:
		return fmt.Errorf("must have at most %d bytes", maxBytes)
	case !utf8.ValidString(password) || strings.ContainsAny(password, "\r\n\x00"):
		return errors.New("must be one line of text")
	}
	return nil
}

// Hash returns a PHC string. Keyboards spell some letters in two ways, which count as one.
func Hash(password string) string {
	salt := make([]byte, saltBytes)
	_, _ = rand.Read(salt) // never fails
	sum := argon2.IDKey([]byte(norm.NFKC.String(password)), salt, passes, memoryKiB, lanes, hashBytes)
	return fmt.Sprintf(layout, memoryKiB, passes, lanes, encoding.EncodeToString(salt)+"$"+encoding.EncodeToString(sum))
}

// Matches takes as long for a hash of "", so that the time does not tell who has an account.
func Matches(hash, password string) bool {
	var memory, time uint32
	var threads uint8
	var rest string
	if _, err := fmt.Sscanf(hash, layout, &memory, &time, &threads, &rest); err != nil || time == 0 || threads == 0 {
		Hash(password)
		return false
	}
	encodedSalt, encodedSum, _ := strings.Cut(rest, "$")
	salt, _ := encoding.DecodeString(encodedSalt) // a damaged hash matches nothing
	want, _ := encoding.DecodeString(encodedSum)
	return subtle.ConstantTimeCompare(argon2.IDKey([]byte(norm.NFKC.String(password)), salt, time, memory, threads, hashBytes), want) == 1
}
