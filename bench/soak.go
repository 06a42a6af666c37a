package main

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"sync"
	"time"

	"github.com/formsieve/formsieve/internal/store"
)

const (
	soakTime = 10 * time.Minute
	// The restarts come first, since a leak shows only in a process that stays up.
	restarts, restartEvery = 6, 20 * time.Second
	// warmUp lets the last process fill its caches and its counter tables.
	warmUp, sampleEvery = 2 * time.Minute, 2 * time.Second
	// flatTarget is the most that the last third of the samples may exceed the first.
	flatTarget = 1.15
)

// benchSoak runs both databases side by side, under the same traffic.
func benchSoak(r *rig) error {
	local, err := r.startNode()
	if err != nil {
		return err
	}
	shared, _, err := r.startSharedNode()
	if err != nil {
		return err
	}
	soaks := []*soak{{name: "SQLite", node: local}, {name: "PostgreSQL", node: shared}}
	errs := make([]error, len(soaks))
	var running sync.WaitGroup
	for i, s := range soaks {
		s.receiver = startReceiver()
		r.cleanUps = append(r.cleanUps, s.receiver.Close)
		running.Go(func() { errs[i] = s.run() })
	}
	running.Wait()
	if err := errors.Join(errs...); err != nil {
		return err
	}
	for _, s := range soaks {
		fmt.Println(s.name)
		if err := s.audit(r); err != nil {
			return err
		}
		for _, gauge := range []string{goroutines, openFiles, memory, wal} {
			if samples := s.samples[gauge]; len(samples) > 0 {
				first, last := median(samples[:len(samples)/3]), median(samples[len(samples)*2/3:])
				r.judge(last/first <= flatTarget, "  %s: %.0f, then %.0f, at most %.0f: %.2f (target %.2f or less)", gauge, first, last, slices.Max(samples), last/first, flatTarget)
			}
		}
	}
	return nil
}

const goroutines, openFiles, memory, wal = "goroutines", "open files", "memory in MB", "WAL in MB"

// soak is one server under mixed traffic.
type soak struct {
	*node
	name     string
	receiver *receiver
	traffic  *traffic
	samples  map[string][]float64
}

func (s *soak) run() error {
	s.env = append(s.env, "FORMSIEVE_ALLOW_PRIVATE_WEBHOOKS=true")
	if err := s.restart(false); err != nil {
		return err
	}
	_, err := s.api(http.MethodPatch, "", `{"settings":{"notify":{"webhooks":[{"url":"`+s.receiver.URL+`"}]},
		"timing_settings":{"min_fill_time_seconds":0,"suspicious_threshold_seconds":0}}}`)
	if err != nil {
		return err
	}
	s.traffic = startTraffic(s.URL, s.key)
	err = s.disturbAndWatch(time.Now().Add(soakTime))
	s.receiver.healed.Store(true)
	return errors.Join(err, s.traffic.stop())
}

func (s *soak) disturbAndWatch(end time.Time) error {
	for i := range restarts {
		time.Sleep(restartEvery)
		if err := s.restart(i%2 == 0); err != nil {
			return err
		}
	}
	time.Sleep(warmUp)
	addresses := regexp.MustCompile(`http://[\d.:]+/metrics`).FindAllString(s.logText(), -1)
	s.samples = map[string][]float64{}
	for ; time.Now().Before(end); time.Sleep(sampleEvery) {
		_, metrics, err := call(http.MethodGet, addresses[len(addresses)-1], "")
		if err != nil {
			return err
		}
		for _, g := range []struct {
			gauge, series string
			unit          float64
		}{{goroutines, "go_goroutines", 1}, {openFiles, "process_open_fds", 1}, {memory, "process_resident_memory_bytes", 1e6}} {
			value, err := figureAfter(string(metrics), "\n"+g.series+" ")
			if err != nil {
				return fmt.Errorf("%s: %w", g.series, err)
			}
			s.samples[g.gauge] = append(s.samples[g.gauge], value/g.unit)
		}
		// PostgreSQL bounds its own log.
		if info, err := os.Stat(filepath.Join(s.dir, store.SQLiteFile+"-wal")); err == nil {
			s.samples[wal] = append(s.samples[wal], float64(info.Size())/1e6)
		}
	}
	return nil
}
