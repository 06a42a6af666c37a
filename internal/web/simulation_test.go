package web_test

import (
	"flag"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
)

var simulationSeed = flag.Uint64("simulation-seed", 1, "the seed of the simulation of signups")

// arrival is one simulated signup. Everyone fetches a token, takes their time
// and passes any challenge, so only the waves can tell the bots apart.
type arrival struct {
	at               time.Duration
	group, email, ip string
	// confirms is how long it takes to confirm, or 0 for never.
	confirms time.Duration
}

type crowd struct{ *rand.Rand }

func (c crowd) pick(choices string) string {
	list := strings.Fields(choices)
	return list[c.IntN(len(list))]
}

func (c crowd) address() string {
	return fmt.Sprintf("%d.%d.%d.%d", 11+c.IntN(89), c.IntN(256), c.IntN(256), 1+c.IntN(250))
}

func (c crowd) first() string {
	return c.pick("mara ines tom priya wei olga jose fatima lars yuki chidi anna marek noor kwame sofia ivan mei omar emma")
}

func (c crowd) last() string {
	return c.pick("okafor smith nguyen kowalczyk garcia tanaka schmidt patel rossi ivanova dubois yilmaz larsen silva cohen zhang")
}

func (c crowd) name() string {
	first, last := c.first(), c.last()
	return c.pick(fmt.Sprintf("%s.%s %[1]s.%[2]s %[1]s.%[2]s %[1]s%[2]s %[1]s%[2]s %.1[1]s%[2]s %[1]s_%[2]s %[1]s%[3]d %[1]s%[2]s%[3]d %[1]s.%[2]s%[3]d %[1]s%[4]d %[1]s+shop",
		first, last, 10+c.IntN(90), 1960+c.IntN(45)))
}

func (c crowd) provider() string {
	if c.IntN(5) == 0 {
		return fmt.Sprintf("%s%d.example", c.last(), c.IntN(500))
	}
	return c.pick("gmail.com gmail.com gmail.com gmail.com outlook.com hotmail.com yahoo.com icloud.com proton.me")
}

// person confirms three times in four: most within minutes, and some hours later.
func (c crowd) person(at time.Duration, group, email, ip string) arrival {
	a := arrival{at: at, group: group, email: email, ip: ip}
	if c.IntN(4) > 0 {
		a.confirms = time.Duration(min(math.Exp(5.3+1.6*c.NormFloat64()), 2e5)+10) * time.Second
	}
	return a
}

func (c crowd) fourWeeks() (all []arrival) {
	spread := func(n int, from, length time.Duration, one func(at time.Duration) arrival) {
		for range n {
			all = append(all, one(from+time.Duration(c.Int64N(int64(length)))))
		}
	}
	// The clock starts at noon, which is the busiest hour.
	for hour := range 28 * 24 {
		spread(int(3+2.5*math.Cos(float64(hour)*math.Pi/12)+c.Float64()), time.Duration(hour)*time.Hour, time.Hour, func(at time.Duration) arrival {
			return c.person(at, "people", c.name()+"@"+c.provider(), c.address())
		})
	}
	// A launch abroad brings new mail domains, and crowds behind a few mobile networks.
	spread(700, 15*day, 5*time.Hour, func(at time.Duration) arrival {
		return c.person(at, "people at the launch", c.name()+"@"+c.pick("web.de gmx.de "+c.provider()+" "+c.provider()),
			c.pick(fmt.Sprint("80.187.100.", c.IntN(250), " ", c.address(), " ", c.address(), " ", c.address(), " ", c.address())))
	})
	spread(25, 6*day, 4*time.Minute, func(at time.Duration) arrival {
		return c.person(at, "people in a class", c.first()+"."+c.last()+"@school.example", "192.0.2.1")
	})
	spread(150, 10*day, 3*time.Hour, func(at time.Duration) arrival {
		return arrival{at, "bots from one network", c.name() + "@" + c.provider(), fmt.Sprint("203.0.113.", 1+c.IntN(250)), 0}
	})
	spread(150, 19*day, 8*time.Hour, func(at time.Duration) arrival {
		return arrival{at, "bots with a new domain", fmt.Sprint(c.first(), c.last(), 100+c.IntN(900), "@postbox.example"), c.address(), time.Minute}
	})
	spread(150, 24*day, 12*time.Hour, func(at time.Duration) arrival {
		return arrival{at, "bots with one pattern", fmt.Sprintf("%s_%s%d@%s", c.first(), c.last(), 1000+c.IntN(9000), c.pick("gmail.com outlook.com yahoo.com")), c.address(), 0}
	})
	slices.SortStableFunc(all, func(a, b arrival) int { return int(a.at - b.at) })
	return all
}

// simulate returns, for each group, how many came, were stopped at once, and were stopped at any time.
func (c *club) simulate(arrivals []arrival) map[string]*[3]int {
	type confirmation struct {
		at time.Duration
		id string
	}
	var due []confirmation
	start, swept, ids, counts := c.Clock.Now(), time.Duration(0), map[string]string{}, map[string]*[3]int{}
	for _, a := range arrivals {
		c.Clock.Advance(max(start.Add(a.at).Sub(c.Clock.Now()), 0))
		due = slices.DeleteFunc(due, func(d confirmation) bool { return d.at <= a.at && c.do(d.id, "confirm", "").Status > 0 })
		if a.at-swept > 30*time.Minute {
			check(c.t, c.App.Sweep(c.t.Context()))
			swept = a.at
		}
		d := c.join(a.email, a.ip)
		if counts[a.group] == nil {
			counts[a.group] = new([3]int)
		}
		if counts[a.group][0]++; d.Decision != "allow" {
			counts[a.group][1]++
			counts[a.group][2]++
		} else if ids[d.ID] = a.group; a.confirms > 0 {
			due = append(due, confirmation{a.at + a.confirms, d.ID})
		}
	}
	for _, held := range c.List("is_spam=true&limit=500") {
		if group, wasLetIn := ids[held.ID]; wasLetIn {
			counts[group][2]++
		}
	}
	return counts
}

func TestASimulationOfFourWeeksOfSignups(t *testing.T) {
	if postgres != nil {
		return // it is long, and the other tests run the same queries there
	}
	c := newClub(t)
	c.Configure(`{"notify":null,"monitoring":{"emails":["watch@shop.example"]},"confirmation":{"send":false},"email_checks":{"check_mx":false}}`)
	counts := c.simulate(crowd{rand.New(rand.NewPCG(*simulationSeed, 0))}.fourWeeks())
	for _, group := range slices.Sorted(maps.Keys(counts)) {
		n := counts[group]
		share := 100 * float64(n[2]) / float64(n[0])
		t.Logf("simulated %-24s %4d came, %3d stopped at once, %3d in the end: %5.1f%%", group, n[0], n[1], n[2], share)
		if isBot := strings.HasPrefix(group, "bots"); (isBot && share < 90) || (!isBot && share >= 0.5) {
			t.Errorf("%s: %.1f%% were stopped", group, share)
		}
	}
	alerts := fmt.Sprint(c.newMails())
	for _, told := range []string{"203.0.113.0/24", "postbox.example", "abc_abc9999"} {
		equal(t, "an alert about "+told, strings.Contains(alerts, told), true)
	}
}

func TestAFallInConfirmationsIsNoticedAndApprovalsEndAHold(t *testing.T) {
	c := newClub(t)
	c.Configure(`{"notify":null,"monitoring":{"emails":["watch@shop.example"]},"confirmation":{"send":false},"email_checks":{"check_mx":false}}`)
	people := crowd{rand.New(rand.NewPCG(1, 0))}
	come := func(n int, email func() string) (ids []string) {
		for range n {
			c.Clock.Advance(10 * time.Minute)
			ids = append(ids, c.join(email(), people.address()).ID)
		}
		return ids
	}
	anyone := func() string { return people.name() + "@" + people.provider() }
	for _, id := range come(50, anyone) {
		c.do(id, "confirm", "").Expect(200)
	}
	c.Clock.Advance(2 * day)
	strangers := come(30, anyone)
	c.events()
	c.oneMail("A wave of signups", "confirmed their address, where 100% usually do")
	c.application.API("GET", "/signups/"+strangers[0], "").Expect(200, "wave.confirmations", `"state":"pending"`)

	c.Clock.Advance(2 * day)
	colleague := func() string { return people.name() + "@firm.example" }
	firm := come(22, colleague)
	c.events()
	equal(t, "the first and the last", c.state(firm[0])+c.state(firm[21]), "reviewreview")
	c.do(firm[0], "confirm", "").Expect(200, `"state":"confirmed"`)
	for _, id := range firm[1:4] {
		c.do(id, "approve", "").Expect(200)
	}
	c.events()
	equal(t, "the next", c.state(come(1, colleague)[0]), "pending")
}
