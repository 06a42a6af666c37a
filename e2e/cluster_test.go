package e2e

import (
	"fmt"
	"regexp"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/testkit"
)

// cluster is three nodes on one PostgreSQL and one Redis.
type cluster struct {
	*installation
	postgres *testkit.Postgres
	redis    *testkit.Redis
	nodes    []*server
}

// newCluster starts its nodes at the same moment, on an empty database.
func newCluster(t *testing.T) *cluster {
	t.Helper()
	c := &cluster{postgres: testkit.NeedPostgres(t), redis: testkit.NeedRedis(t), nodes: make([]*server, 3)}
	url, err := c.postgres.NewDatabase()
	check(t, err)
	c.installation = newInstallation(t, "FORMSIEVE_DATABASE_URL="+url, "FORMSIEVE_REDIS_URL="+c.redis.URL, "FORMSIEVE_METRICS_LISTEN=127.0.0.1:0")
	var wg sync.WaitGroup
	for i := range c.nodes {
		wg.Go(func() { c.nodes[i] = c.start() })
	}
	if wg.Wait(); t.Failed() {
		t.FailNow()
	}
	key := c.key()
	for _, node := range c.nodes {
		node.Key = key
	}
	return c
}

// configure changes settings on one node, and returns when the others must have them.
func (c *cluster) configure(settings string) {
	c.nodes[0].Configure(settings)
	time.Sleep(2 * time.Second) // the promise itself: other processes keep their own time
}

// spread makes n calls at once, going round the nodes.
func (c *cluster) spread(n int, call func(*server)) {
	var wg sync.WaitGroup
	for i := range n {
		wg.Go(func() { call(c.nodes[i%len(c.nodes)]) })
	}
	wg.Wait()
}

func (c *cluster) expectALimitOfTen() {
	c.t.Helper()
	address := testkit.NewAddress()
	var accepted atomic.Int64
	c.spread(60, func(s *server) {
		if s.Post(enquiry(), "X-Forwarded-For", address).Status == 201 {
			accepted.Add(1)
		}
	})
	if accepted.Load() != 10 {
		c.t.Errorf("%d posts got through a limit of 10", accepted.Load())
	}
}

func TestNodesActAsOne(t *testing.T) {
	c := newCluster(t)
	a, b := c.nodes[0], c.nodes[1]
	c.expectALimitOfTen()
	if inbox := len(b.List("")); inbox != 5 {
		t.Errorf("%d posts got through a soft limit of 5", inbox)
	}

	c.configure(`{"require_token":true,"timing_settings":{"min_fill_time_seconds":0,"suspicious_threshold_seconds":0}}`)
	for _, issuer := range c.nodes {
		token := issuer.Token()
		var delivered atomic.Int64
		c.spread(9, func(s *server) {
			if s.Send(enquiry("_token", token)).Status == "inbox" {
				delivered.Add(1)
			}
		})
		if delivered.Load() != 1 {
			t.Errorf("one token delivered %d posts", delivered.Load())
		}
	}
	if got := b.Send(enquiry("_token", a.Token())); got.Score != 0 {
		t.Errorf("another node's token gave %+v", got)
	}

	before := expectStored(t, a, nil)
	for _, body := range []string{enquiry(), enquiry("_token", a.Token())} {
		address, ids := testkit.NewAddress(), make(chan string, 6)
		c.spread(cap(ids), func(s *server) { ids <- s.Post(body, "X-Forwarded-For", address).Text("id") })
		close(ids)
		first := <-ids
		for id := range ids {
			if id != first {
				t.Errorf("a double click got the ids %s and %s", first, id)
			}
		}
	}
	if added := expectStored(t, b, nil) - before; added != 2 {
		t.Errorf("two double clicks made %d records", added)
	}

	c.run(0, "key", "revoke", a.Key)
	for _, node := range c.nodes {
		node.API("GET", "/forms", "").Expect(401)
	}
}

func TestAPostTakesTwoRoundTripsToRedis(t *testing.T) {
	c := newCluster(t)
	s := c.nodes[0]
	// The other nodes' checks on Redis would be counted too.
	c.nodes[1].process.Kill()
	c.nodes[2].process.Kill()
	var bodies []string
	for range 25 {
		bodies = append(bodies, enquiry(), enquiry("_token", s.Token()), enquiry("_gotcha", "x"), enquiry("_token", "forged"))
	}
	reads := func() int {
		info, err := c.redis.Do("INFO", "stats")
		check(t, err)
		n, err := strconv.Atoi(regexp.MustCompile(`total_reads_processed:(\d+)`).FindStringSubmatch(fmt.Sprint(info))[1])
		check(t, err)
		return n
	}
	before := reads()
	for _, body := range bodies {
		s.Post(body).Expect(201)
	}
	const overhead = 10 // this test's own connection, and the node's checks
	if trips := reads() - before; trips < len(bodies) || trips > 2*len(bodies)+overhead {
		t.Errorf("%d posts took %d round trips", len(bodies), trips)
	}
}

func TestLosingANodeThenRedisThenPostgreSQLLosesNoPost(t *testing.T) {
	c := newCluster(t)
	l := startLoad(t, 18, c.nodes...)
	everyNode := func(what string, holds func(*server) bool) {
		t.Helper()
		for _, node := range c.nodes {
			testkit.Eventually(t, what, func() bool { return holds(node) })
		}
	}
	l.await(300, 201)

	key := c.nodes[2].Key
	c.nodes[2].process.Kill()
	l.await(300, 201)
	c.nodes[2] = c.start()
	c.nodes[2].Key = key
	l.join(6, c.nodes[2])
	l.await(300, 201)
	broken := l.count(0)

	c.redis.Kill()
	everyNode("it counts alone", func(s *server) bool { return s.metric("formsieve_redis_up") == 0 && s.log.Count("counts alone") > 0 })
	l.await(300, 201)
	everyNode("it stays ready", func(s *server) bool { return s.Do("GET", "/readyz", "").Status == 200 })
	check(t, c.redis.Start())
	everyNode("it rejoins", func(s *server) bool { return s.metric("formsieve_redis_up") == 1 && s.log.Count("Redis is back") > 0 })
	if l.await(300, 201); l.count(503) > 0 {
		t.Errorf("%d posts were turned away without Redis", l.count(503))
	}

	c.postgres.Kill()
	everyNode("it is not ready", func(s *server) bool { return s.Do("GET", "/readyz", "").Status == 503 })
	l.await(300, 503)
	for _, node := range c.nodes {
		if node.Post(enquiry()).Expect(503).Header.Get("Retry-After") == "" || node.metric(`formsieve_errors_total{source="store"}`) == 0 {
			t.Error("no Retry-After, or no error in the metrics")
		}
		node.API("GET", "/forms", "").Expect(503)
		node.Do("GET", "/healthz", "").Expect(200)
	}
	check(t, c.postgres.Start())
	everyNode("it takes posts again", func(s *server) bool {
		return s.Do("GET", "/readyz", "").Status == 200 && s.Post(enquiry()).Status == 201
	})
	l.await(300, 201)

	accepted := l.stop()
	if len(l.statuses) != 3 || l.count(0) != broken {
		t.Errorf("replies: %v, of which %d broke with the node", l.statuses, broken)
	}
	t.Logf("replies %v, %d stored", l.statuses, expectStored(t, c.nodes[0], accepted))
	c.expectALimitOfTen()
}

func TestStartingWithoutTheServers(t *testing.T) {
	t.Parallel()
	postgres, redis := testkit.NeedPostgres(t), testkit.NeedRedis(t)
	url, err := postgres.NewDatabase()
	check(t, err)
	redis.Kill()
	in := newInstallation(t, "FORMSIEVE_DATABASE_URL="+url)
	s := in.serve("--redis-url", redis.URL)
	s.Post(enquiry()).Expect(201)
	check(t, redis.Start())
	testkit.Eventually(t, "it joins", func() bool { return s.log.Count("Redis is back") == 1 })
	check(t, s.process.Stop())

	postgres.Close()
	_, unreachable := in.run(1, "serve")
	_, misspelt := in.run(2, "serve", "--database-url", "mysql://u:hunter22@host/db", "--redis-url", "redis://:hunter22@host:port", "--metrics-listen", "9090")
	contains(t, unreachable, "cannot open the PostgreSQL database", "refused")
	contains(t, misspelt, "--database-url", "--redis-url", "--metrics-listen")
	if regexp.MustCompile("hunter22").MatchString(unreachable + misspelt + s.log.String()) {
		t.Errorf("a password was shown:\n%s%s", unreachable, misspelt)
	}
}
