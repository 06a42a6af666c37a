package e2e

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/testkit"
)

func TestEveryNodeStoresAgainAfterAStandbyIsPromoted(t *testing.T) {
	promote := func(t *testing.T, _, standby *testkit.Postgres) { check(t, standby.Exec("SELECT pg_promote()")) }
	fence := func(t *testing.T, primary, _ *testkit.Postgres) {
		primary.Set(t, "default_transaction_read_only", "on")
	}
	awaitHangingCommits := func(t *testing.T, primary, _ *testkit.Postgres) {
		testkit.Eventually(t, "commits wait for the standby that has left", func() bool {
			return primary.Holds("NOT EXISTS (SELECT 1 FROM pg_stat_replication) AND EXISTS (SELECT 1 FROM pg_stat_activity WHERE wait_event = 'SyncRep')")
		})
	}
	for name, steps := range map[string][]func(t *testing.T, primary, standby *testkit.Postgres){
		"the old primary is made read-only first": {fence, promote},
		"the standby is promoted first":           {promote, awaitHangingCommits, fence},
	} {
		t.Run(name, func(t *testing.T) {
			primary := testkit.NeedPostgres(t)
			url, err := primary.NewDatabase()
			check(t, err)
			standby := testkit.NeedSynchronousStandby(t, primary)
			host := fmt.Sprint("127.0.0.1:", primary.Port)
			url = strings.Replace(url, host, fmt.Sprint(host, ",127.0.0.1:", standby.Port), 1)
			in := newInstallation(t, "FORMSIEVE_DATABASE_URL="+url)
			nodes := []*server{in.serve(), in.serve()}
			l := startLoad(t, 8, nodes...)
			l.await(100, 201)

			for _, step := range steps {
				step(t, primary, standby)
			}
			failedOver := time.Now()
			for _, node := range nodes {
				testkit.Eventually(t, "the node stores again", func() bool { return node.Post(enquiry()).Status == 201 })
			}
			took := time.Since(failedOver)
			if took > 10*time.Second {
				t.Errorf("the nodes took %s to store again", took)
			}
			l.await(100, 201)
			accepted := l.stop()

			// Each node reads from the new primary too, while the old one still answers.
			if !primary.Holds("current_setting('transaction_read_only') = 'on'") || l.count(0) > 0 {
				t.Errorf("the old primary is not up and read-only, or a node broke: %v", l.statuses)
			}
			for _, node := range nodes {
				expectStored(t, node, accepted)
			}
			t.Logf("both nodes stored again after %s; replies %v", took.Round(time.Millisecond), l.statuses)
		})
	}
}
