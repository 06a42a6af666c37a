package memlimit

import "testing"

func TestTheLimitFollowsTheBudgetAndWhatIsLive(t *testing.T) {
	for _, c := range []struct {
		name                     string
		budgetMiB, liveMiB, want int64
	}{
		{"idle", 64, 30, 160},
		{"a larger budget", 512, 30, 608},
		{"large lists", 64, 400, 600},
	} {
		if got := limit(c.budgetMiB<<20, c.liveMiB<<20) >> 20; got != c.want {
			t.Errorf("%s: got %d MiB, want %d", c.name, got, c.want)
		}
	}
}
