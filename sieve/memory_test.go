package sieve

import (
	"strconv"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/testkit"
)

func TestAFullTableDoesNotFreeASenderWhoIsOverTheLimit(t *testing.T) {
	for _, floodMax := range []int{1, 2, 200} {
		clock := testkit.NewClock()
		counters := newMemoryCounters(clock.Now, 16, 16)
		hit := func(key string, limit int) Count {
			tally, _ := counters.Count(t.Context(), Usage{Counters: []Counter{{Key: key, Max: limit, Window: time.Minute, Step: IfWithin}}})
			return tally.Counts[0]
		}
		for range 10 {
			hit("offender", 10)
		}
		for i := range 20_000 {
			if hit(strconv.Itoa(i), floodMax).Over {
				t.Fatal("a full table refused a newcomer")
			}
		}
		if !hit("offender", 10).Over {
			t.Errorf("a flood of keys with limit %d freed the offender", floodMax)
		}
		clock.Advance(time.Minute)
		if hit("offender", 1).Over || !hit("offender", 1).Over {
			t.Error("the table did not recover when the window ended")
		}
	}
}

func TestAFullTableStillSpotsADoubleClick(t *testing.T) {
	counters := newMemoryCounters(testkit.NewClock().Now, 16, 16)
	isRepeat := func(key string, window time.Duration) bool {
		tally, _ := counters.Count(t.Context(), Usage{Once: Once{Key: key, Window: window}})
		return tally.Repeat
	}
	for i := range 5000 {
		isRepeat(strconv.Itoa(i), time.Hour)
	}
	isRepeat("click", 10*time.Second)
	for i := range bucketSize - 1 {
		isRepeat("between"+strconv.Itoa(i), time.Hour)
	}
	if !isRepeat("click", 10*time.Second) {
		t.Error("the second click was not recognised")
	}
}
