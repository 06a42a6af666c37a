package app

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"strings"
)

// derive returns a secret of this installation for one purpose.
func (a *App) derive(purpose string) []byte {
	return macOf(a.signingKey, []byte("derive "+purpose))
}

func macOf(key, data []byte) []byte {
	mac := hmac.New(sha256.New, key)
	mac.Write(data)
	return mac.Sum(nil)
}

const sealBytes = 16

// seal turns a value into text for a page or a link. Anyone can read it, and nobody can change it.
func (a *App) seal(purpose string, value any) string {
	content, _ := json.Marshal(value) // our own plain structs
	encode := base64.RawURLEncoding.EncodeToString
	return encode(content) + "." + encode(macOf(a.derive(purpose), content)[:sealBytes])
}

// unseal reports whether text was sealed for that purpose.
func (a *App) unseal(purpose, text string, into any) bool {
	encoded, encodedMAC, _ := strings.Cut(text, ".")
	content, _ := base64.RawURLEncoding.DecodeString(encoded) // the MAC will not match
	mac, _ := base64.RawURLEncoding.DecodeString(encodedMAC)
	return hmac.Equal(mac, macOf(a.derive(purpose), content)[:sealBytes]) && json.Unmarshal(content, into) == nil
}
