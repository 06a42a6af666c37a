// Package phone reads phone numbers as people type them.
package phone

import (
	"errors"
	"strings"

	"github.com/nyaruka/phonenumbers"
)

// Number is one that can get a text message.
type Number struct {
	E164 string
	// Country is an ISO 3166 code, in capitals.
	Country string
}

// IsCountry reports whether code is an ISO 3166 code that has phone numbers.
func IsCountry(code string) bool {
	return phonenumbers.GetCountryCodeForRegion(strings.ToUpper(code)) != 0
}

// Parse reads a number without a country code as one of home, which may be "".
// It refuses the ranges that pay their owner for each message.
func Parse(typed, home string) (Number, error) {
	typed = strings.TrimSpace(typed)
	if rest, dialled := strings.CutPrefix(typed, "00"); dialled && home == "" {
		typed = "+" + rest
	}
	parsed, err := phonenumbers.Parse(typed, strings.ToUpper(home))
	if errors.Is(err, phonenumbers.ErrInvalidCountryCode) {
		return Number{}, errors.New("must start with a country code, such as +44")
	}
	if err != nil || !phonenumbers.IsValidNumber(parsed) {
		return Number{}, errors.New("is not a valid phone number")
	}
	n := Number{E164: phonenumbers.Format(parsed, phonenumbers.E164), Country: phonenumbers.GetRegionCodeForNumber(parsed)}
	if kind := phonenumbers.GetNumberType(parsed); (kind != phonenumbers.MOBILE && kind != phonenumbers.FIXED_LINE_OR_MOBILE) || !IsCountry(n.Country) {
		return n, errors.New("is not a mobile number")
	}
	return n, nil
}
