package e2e

import (
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/formsieve/formsieve/internal/testkit"
)

func (s *server) metrics() string {
	address := regexp.MustCompile(`"url":"([^"]+)"`)
	testkit.Eventually(s.T, "it logs its metrics address", func() bool { return address.MatchString(s.log.String()) })
	return testkit.Client{T: s.T, URL: address.FindStringSubmatch(s.log.String())[1]}.Do("GET", "", "").Expect(200).Body
}

func (s *server) metric(series string) float64 {
	s.T.Helper()
	_, rest, _ := strings.Cut(s.metrics(), "\n"+series+" ")
	text, _, _ := strings.Cut(rest, "\n")
	value, err := strconv.ParseFloat(text, 64)
	if err != nil {
		s.T.Fatalf("no series %s", series)
	}
	return value
}

func TestMetricsHaveTheirOwnListenerAndNoVisitorsLabels(t *testing.T) {
	t.Parallel()
	s := newInstallation(t).serve("--metrics-listen", "127.0.0.1:0")
	s.Configure(`{"email_checks":{"check_mx":true},"honeypot":{"fields":["zebra"]}}`)
	s.Post(enquiry()).Expect(201)
	s.Post(enquiry("zebra", "zebra"), "User-Agent", "zebra", "Origin", "https://zebra.example").Expect(201)
	for _, route := range [][2]string{{"POST", "/f/zebra"}, {"ZEBRA", "/f/contact"}, {"GET", "/zebra"}, {"GET", "/f//zebra"}, {"GET", "/api/v1/forms/zebra"}, {"CONNECT", "/f/zebra"}} {
		s.Do(route[0], route[1], "zebra=1")
	}
	s.Do("GET", "/metrics", "").Expect(404)

	for series, want := range map[string]float64{
		`formsieve_posts_total{verdict="clean"}`: 1, `formsieve_posts_total{verdict="definite_spam"}`: 1, `formsieve_posts_total{verdict="suspicious"}`: 0,
		`formsieve_signals_total{signal="honeypot.filled"}`: 1, `formsieve_errors_total{source="check"}`: 2, `formsieve_errors_total{source="store"}`: 0,
		`formsieve_commit_size_posts_sum`: 2, `formsieve_http_responses_total{code="201",route="POST /f/{form}"}`: 2,
		`formsieve_http_request_duration_seconds_count{route="POST /f/{form}"}`: 3,
	} {
		if got := s.metric(series); got != want {
			t.Errorf("%s is %v, want %v", series, got, want)
		}
	}
	if strings.Contains(strings.ToLower(s.metrics()), "zebra") {
		t.Errorf("a label holds a visitor's text:\n%s", s.metrics())
	}
}
