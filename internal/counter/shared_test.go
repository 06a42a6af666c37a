package counter

import (
	"fmt"
	"log/slog"
	"strings"
	"syscall"
	"testing"

	"github.com/formsieve/formsieve/internal/metrics"
	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/sieve"
)

func TestANodeCountsAloneThroughEachKindOfOutageAndThenRejoins(t *testing.T) {
	config := func(r *testkit.Redis, name, value string) error {
		_, err := r.Do("CONFIG", "SET", name, value)
		return err
	}
	for name, outage := range map[string][2]func(*testkit.Redis) error{
		"killed": {func(r *testkit.Redis) error { r.Kill(); return nil }, (*testkit.Redis).Start},
		"frozen": {
			func(r *testkit.Redis) error { r.Signal(syscall.SIGSTOP); return nil },
			func(r *testkit.Redis) error { r.Signal(syscall.SIGCONT); return nil },
		},
		"full": {
			func(r *testkit.Redis) error { return config(r, "maxmemory", "1") },
			func(r *testkit.Redis) error { return config(r, "maxmemory", "0") },
		},
	} {
		t.Run(name, func(t *testing.T) {
			server, clock, log := testkit.NeedRedis(t), testkit.NewClock(), new(testkit.Output)
			shared := NewShared(t.Context(), newRedis(t, server, clock), sieve.NewMemoryCounters(clock.Now), slog.New(slog.NewTextHandler(log, nil)), metrics.New())
			b := &backend{t: t, nodes: [2]sieve.Counters{shared, shared}}
			if err := outage[0](server); err != nil {
				t.Fatal(err)
			}
			if n := concurrently(func(int) bool { return !b.count(never, limit("during", 10, sieve.IfWithin)).Counts[0].Over }); n != 10 {
				t.Errorf("%d got through a limit of 10", n)
			}
			if shared.check(t.Context()); log.Count("counts alone") != 1 || log.Count("Redis is back") != 0 {
				t.Errorf("log: %s", log)
			}

			if err := outage[1](server); err != nil {
				t.Fatal(err)
			}
			go shared.Watch(t.Context())
			testkit.Eventually(t, "it rejoins", func() bool { return log.Count("Redis is back") == 1 })
			b.nodes[1] = newRedis(t, server, clock)
			if b.count(never, limit("after", 1, sieve.Always)); !b.count(never, limit("after", 1, sieve.Always)).Counts[0].Over {
				t.Error("the count is not shared again")
			}
		})
	}
}

func TestRedisHoldsOnlyHashedKeysThatExpire(t *testing.T) {
	server := testkit.NeedRedis(t)
	r := newRedis(t, server, testkit.NewClock())
	b := &backend{t: t, nodes: [2]sieve.Counters{r, r}}
	b.count(never, limit("ines@example.org", 1, sieve.Always))
	if _, err := server.Do("SCRIPT", "FLUSH"); err != nil {
		t.Fatal(err)
	}
	b.count(sieve.Once{Key: "post", Window: minute})
	_ = r.Uncount(t.Context(), []string{"ines@example.org", "unknown"})
	keys, _ := server.Do("KEYS", "*")
	info, _ := server.Do("INFO", "keyspace")
	if strings.Contains(fmt.Sprint(keys), "ines") || !strings.Contains(fmt.Sprint(info), "keys=2,expires=2") {
		t.Errorf("%v\n%v", keys, info)
	}
}
