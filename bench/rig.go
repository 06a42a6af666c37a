package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"slices"

	"github.com/formsieve/formsieve/internal/testkit"
)

// rig starts the servers of a benchmark and collects its verdicts.
type rig struct {
	dir, binary string
	cleanUps    []func()
	missed      []error
}

func (r *rig) cleanUp() {
	for _, cleanUp := range slices.Backward(r.cleanUps) {
		cleanUp()
	}
	r.cleanUps = nil
}

// judge prints a figure beside its target.
func (r *rig) judge(met bool, format string, args ...any) {
	line := fmt.Sprintf(format, args...)
	if !met {
		line += " MISSED"
		r.missed = append(r.missed, fmt.Errorf("%s", line))
	}
	fmt.Println(line)
}

// startBare runs this program again, as the baseline server.
func (r *rig) startBare() (*testkit.Process, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	process, err := testkit.StartServer(exec.CommandContext(context.Background(), self, bareMode))
	if err == nil {
		r.cleanUps = append(r.cleanUps, process.Kill)
	}
	return process, err
}

func (r *rig) startPostgres() (*testkit.Postgres, error) {
	postgres, err := testkit.StartPostgres()
	if err == nil {
		r.cleanUps = append(r.cleanUps, postgres.Close)
	}
	return postgres, err
}

// startSharedNode runs the binary on a new PostgreSQL and a new Redis.
func (r *rig) startSharedNode() (*node, *testkit.Redis, error) {
	postgres, err := r.startPostgres()
	if err != nil {
		return nil, nil, err
	}
	url, err := postgres.NewDatabase()
	if err != nil {
		return nil, nil, err
	}
	redis, err := testkit.StartRedis()
	if err != nil {
		return nil, nil, err
	}
	r.cleanUps = append(r.cleanUps, redis.Close)
	n, err := r.startNode("FORMSIEVE_DATABASE_URL="+url, "FORMSIEVE_REDIS_URL="+redis.URL)
	return n, redis, err
}
