package e2e

import (
	"os"
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/formsieve/formsieve/internal/testkit"
)

// smallDisk starts a server that runs out of room, and returns how to make
// more. As root it mounts a real small file system. Otherwise it caps the size
// of the server's files, which fails writes in the same places.
func smallDisk(t *testing.T, in *installation) (s *server, makeRoom func()) {
	t.Helper()
	data := filepath.Join(in.dir, "data")
	check(t, os.Mkdir(data, 0o700))
	if unix.Mount("tmpfs", data, "tmpfs", 0, "size=64m") == nil {
		t.Cleanup(func() { _ = unix.Unmount(data, unix.MNT_DETACH) })
		t.Log("using a 64 MiB file system")
		ballast := filepath.Join(data, "ballast")
		check(t, os.WriteFile(ballast, make([]byte, 61<<20), 0o600))
		return in.serve(), func() { check(t, os.Remove(ballast)) }
	}
	t.Log("using a limit on file size")
	s = in.serve()
	limit := func(size uint64) {
		check(t, unix.Prlimit(s.process.PID(), unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: size, Max: unix.RLIM_INFINITY}, nil))
	}
	limit(3 << 20)
	return s, func() { limit(unix.RLIM_INFINITY) }
}

func TestAFullDiskGives503AndTheServerRecoversByItself(t *testing.T) {
	in := newInstallation(t)
	s, makeRoom := smallDisk(t, in)
	l := startLoad(t, 16, s)
	l.await(300, 503)
	accepted := l.stop()
	if len(accepted) == 0 || len(l.statuses) != 2 {
		t.Fatalf("replies: %v", l.statuses)
	}
	if reply := s.Post(enquiry()).Expect(503, "storage"); reply.Header.Get("Retry-After") == "" {
		t.Error("no Retry-After")
	}
	s.Do("GET", "/readyz", "").Expect(503)
	s.Do("GET", "/healthz", "").Expect(200)
	contains(t, s.log, "the store failed")
	if stored := expectStored(t, s, accepted); stored != len(accepted) {
		t.Errorf("%d stored, %d accepted", stored, len(accepted))
	}

	makeRoom()
	testkit.Eventually(t, "it is ready again", func() bool { return s.Do("GET", "/readyz", "").Status == 200 })
	l = startLoad(t, 16, s)
	l.await(300, 201)
	if accepted = append(accepted, l.stop()...); len(l.statuses) != 1 {
		t.Errorf("replies with room: %v", l.statuses)
	}
	s.process.Kill()
	expectStored(t, in.serve(), accepted)
}
