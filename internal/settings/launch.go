package settings

import (
	"time"

	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/sieve"
)

// Launch multiplies the form's rate limits for a while.
type Launch struct {
	Factor int    `json:"factor"`
	Until  string `json:"until" doc:"An RFC 3339 time, or an empty string for no launch."`
}

// End is the zero time if there is no launch.
func (l Launch) End() time.Time {
	end, _ := time.Parse(time.RFC3339, l.Until) // validated
	return end
}

func (l Launch) validate(problems *invalid.Problems) {
	problems.Between("launch.factor", l.Factor, 1, 1000)
	if l.Until != "" && l.End().IsZero() {
		problems.Add("launch.until", "must be a time such as 2026-03-02T18:00:00Z, or empty")
	}
}

// At returns the settings that are in force at a time.
func (s Settings) At(now time.Time) Settings {
	if !now.Before(s.Launch.End()) {
		return s
	}
	s.RateLimit = min(s.RateLimit*s.Launch.Factor, maxRateLimit)
	l := &s.RateLimits
	for _, limit := range []*sieve.SoftLimit{&l.PerIPMinute, &l.PerIPHour, &l.PerFormMinute, &l.PerDeviceDay} {
		*limit = min(*limit*sieve.SoftLimit(s.Launch.Factor), max(*limit, maxRateLimit))
	}
	return s
}
