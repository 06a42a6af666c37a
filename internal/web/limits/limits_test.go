package limits

import (
	"net"
	"net/netip"
	"testing"
	"time"
)

func TestTheConnectionLimitFollowsTheLimitOnOpenFiles(t *testing.T) {
	for _, c := range []struct {
		name                    string
		wanted, openFiles, want int
	}{
		{"the default", 0, 65536, 1024},
		{"few descriptors", 0, 1024, 416},
		{"raised", 10_000, 65536, 10_000},
		{"raised too far", 100_000, 65536, 32672},
		{"hardly any descriptors", 0, 64, 8},
	} {
		if got := connectionLimit(c.wanted, c.openFiles); got != c.want {
			t.Errorf("%s: got %d, want %d", c.name, got, c.want)
		}
	}
}

func TestSendersAreAddressesOrIPv6Networks(t *testing.T) {
	for address, want := range map[string]string{
		"192.0.2.7": "192.0.2.7", "::ffff:192.0.2.7": "192.0.2.7", "2001:db8:1:ffff::9": "2001:db8:1::/48",
	} {
		if got := senderKey(netip.MustParseAddr(address)); got != want {
			t.Errorf("%s: got %s, want %s", address, got, want)
		}
	}
}

func TestTimeIsEarnedByProgress(t *testing.T) {
	const never = 3600
	for _, c := range []struct {
		name                  string
		first, bytesPerSecond int
		lastsSeconds          int
	}{
		{"silence", 0, 0, 10},
		{"a trickle", 0, 1024, 20},
		{"a fast start and then silence", 10 << 20, 0, 60},
		{"the minimum pace", 0, 2048, never},
	} {
		var p pace
		p.reset(10*time.Second, maxBodyGraces)
		p.end(0, 0, c.first)
		seconds := 0
		for ; p.credit > 0 && seconds < never; seconds++ {
			p.end(0, time.Second, c.bytesPerSecond)
		}
		if seconds != c.lastsSeconds {
			t.Errorf("%s: lasted %d s, want %d", c.name, seconds, c.lastsSeconds)
		}
	}
}

func TestWhichConnectionGivesWay(t *testing.T) {
	const atWork = -1
	type open struct {
		sender string
		waited time.Duration
	}
	for _, c := range []struct {
		name   string
		conns  []open
		victim int
	}{
		{"the longest silent", []open{{"a", time.Second}, {"b", time.Minute}, {"c", 2 * time.Second}}, 1},
		{"that of the sender with most", []open{{"a", time.Minute}, {"b", time.Second}, {"b", 2 * time.Second}}, 2},
		{"none that is at work", []open{{"a", atWork}, {"a", atWork}, {"b", time.Second}}, 2},
		{"none that has only just opened", []open{{"a", atWork}, {"b", time.Millisecond}}, -1},
	} {
		t.Run(c.name, func(t *testing.T) {
			const at = time.Hour
			table := newConnTable(len(c.conns))
			var conns []*conn
			for _, o := range c.conns {
				ours, _ := net.Pipe()
				added := newConn(ours, nil, o.sender)
				if o.waited != atWork {
					added.in.begin(at - o.waited)
				}
				table.add(added)
				table.assign(added, o.sender)
				conns = append(conns, added)
			}
			if got := table.makeRoom(at); got != (c.victim >= 0) {
				t.Errorf("made room: %v", got)
			}
			for i, added := range conns {
				if added.isInterrupted() != (i == c.victim) {
					t.Errorf("connection %d closed: %v", i, added.isInterrupted())
				}
			}
		})
	}
}
