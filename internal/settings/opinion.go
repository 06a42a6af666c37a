package settings

import (
	"strings"

	"github.com/formsieve/formsieve/internal/invalid"
	"github.com/formsieve/formsieve/internal/origin"
)

// The longest wait, with that for DNS, stays under the 5 s that package guard allows a check.
const minOpinionMS, maxOpinionMS = 100, 2500

// SecondOpinion is an outside service that speaks the Akismet protocol.
type SecondOpinion struct {
	Enabled bool `json:"enabled"`
	// URL is what comes before /1.1.
	URL string `json:"url"`
	Key string `json:"key,omitempty" writeOnly:"true"`
	// SiteURL is "" for this server's own address.
	SiteURL   string `json:"site_url"`
	TimeoutMS int    `json:"timeout_ms"`
}

func (o SecondOpinion) validate(problems *invalid.Problems) {
	for _, needed := range [][2]string{{"url", o.URL}, {"key", o.Key}} {
		if o.Enabled && strings.TrimSpace(needed[1]) == "" {
			problems.Add("second_opinion."+needed[0], "is needed to ask for a second opinion")
		}
	}
	if o.URL != "" {
		validateURL("second_opinion.url", o.URL, problems)
	}
	if path := strings.TrimRight(o.URL, "/ "); strings.HasSuffix(path, "/1.1") || strings.HasSuffix(path, "/comment-check") {
		problems.Add("second_opinion.url", "must end before /1.1, as https://rest.akismet.com does")
	}
	if o.SiteURL != "" {
		validateURL("second_opinion.site_url", o.SiteURL, problems)
	}
	problems.Between("second_opinion.timeout_ms", o.TimeoutMS, minOpinionMS, maxOpinionMS)
}

// validateMove keeps a stored key from following the URL to another server,
// which would be a way to read it.
func (o SecondOpinion) validateMove(old SecondOpinion, patch object, problems *invalid.Problems) {
	changes, _ := patch["second_opinion"].(object)
	if to := origin.Of(o.URL); o.Key != "" && changes["key"] == nil && to != "" && to != origin.Of(old.URL) {
		problems.Add("second_opinion.key", "must be given again, since the address is now another server's")
	}
}
