package limits

import (
	"net"
	"testing"
	"time"

	"github.com/formsieve/formsieve/internal/testkit"
)

func TestARequestThatTheServerHasYetToReadKeepsItsConnection(t *testing.T) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	inner, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	check(err)
	defer inner.Close()
	client, err := new(net.Dialer).DialContext(t.Context(), "tcp", inner.Addr().String())
	check(err)
	defer client.Close()
	accepted, err := inner.Accept()
	check(err)
	defer accepted.Close()
	c := newConn(accepted, nil, "")
	c.in.begin(time.Second)
	table := newConnTable(1)
	table.add(c)

	_, err = client.Write([]byte("P"))
	check(err)
	testkit.Eventually(t, "the byte arrives", func() bool { return hasUnread(accepted) })
	if table.makeRoom(time.Minute) {
		t.Fatal("it was closed with its request unread")
	}
	_, err = accepted.Read(make([]byte, 1))
	check(err)
	if !table.makeRoom(time.Hour) {
		t.Error("it was kept after it had gone silent")
	}
}
