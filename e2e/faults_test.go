package e2e

import (
	"bufio"
	"database/sql"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	_ "modernc.org/sqlite"

	"github.com/formsieve/formsieve/internal/testkit"
)

func TestEvery201SurvivesRepeatedKills(t *testing.T) {
	in := newInstallation(t)
	var accepted []string
	for round := range 12 {
		s := in.start()
		l := startLoad(t, 32, s)
		l.await(100+97*round, 201)
		s.process.Kill()
		accepted = append(accepted, l.stop()...)
	}
	t.Logf("%d posts accepted, %d stored", len(accepted), expectStored(t, in.serve(), accepted))
}

func TestSIGTERMFinishesWhatWasAccepted(t *testing.T) {
	in := newInstallation(t)
	s := in.start()
	address, body := strings.TrimPrefix(s.URL, "http://"), enquiry()
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", address)
	check(t, err)
	defer conn.Close()
	// The interim reply shows that the server has begun on this post.
	fmt.Fprintf(conn, "POST /f/contact HTTP/1.1\r\nHost: x\r\nExpect: 100-continue\r\nContent-Length: %d\r\n\r\n", len(body))
	replies := bufio.NewReader(conn)
	nextStatus := func() int {
		response, err := http.ReadResponse(replies, nil)
		check(t, err)
		defer response.Body.Close()
		return response.StatusCode
	}
	interim := nextStatus()

	l := startLoad(t, 16, s)
	l.await(300, 201)
	s.process.Signal(syscall.SIGTERM)
	testkit.Eventually(t, "it takes no new posts", func() bool { return l.count(0) == 16 })
	fmt.Fprint(conn, body)
	if final := nextStatus(); interim != 100 || final != 201 {
		t.Errorf("the post in hand got %d, then %d", interim, final)
	}
	testkit.CloseIdleConnections()
	check(t, s.process.Wait())

	accepted := l.stop()
	if stored := expectStored(t, in.serve(), accepted); stored != len(accepted)+1 {
		t.Errorf("%d posts were stored, but %d senders were told so", stored, len(accepted)+1)
	}
}

func TestAStoreFromALaterReleaseIsRefused(t *testing.T) {
	t.Parallel()
	in := newInstallation(t)
	in.key()
	db, err := sql.Open("sqlite", filepath.Join(in.dir, "data", "formsieve.db"))
	check(t, err)
	_, err = db.ExecContext(t.Context(), "INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, true)")
	check(t, err)
	check(t, db.Close())
	for _, args := range [][]string{{"serve"}, {"key", "create"}} {
		in.fails(1, args, "newer than this formsieve knows", "upgrade formsieve")
	}
}

func TestADamagedStoreIsRefusedAndLeftAlone(t *testing.T) {
	t.Parallel()
	in := newInstallation(t, "FORMSIEVE_DATA=.")
	path, content := filepath.Join(in.dir, "formsieve.db"), strings.Repeat("not a database\n", 500)
	check(t, os.WriteFile(path, []byte(content), 0o600))
	in.fails(1, []string{"serve"}, path, "not a database")
	if after, _ := os.ReadFile(path); string(after) != content {
		t.Error("the file was changed")
	}
}
