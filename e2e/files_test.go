package e2e

import (
	"encoding/json"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/formsieve/formsieve/internal/testkit"
)

func upload(s *server, content string) testkit.Reply {
	return s.Post(testkit.Multipart(testkit.FilePart("plan", "plan.pdf", content), testkit.TextPart("message", "The plan is attached.")),
		"Content-Type", testkit.MultipartType, "Accept", "application/json")
}

// firstFile downloads it.
func firstFile(c testkit.Client, id string) string {
	c.T.Helper()
	var files []struct{ URL string }
	if err := json.Unmarshal(c.Stored(id).Files, &files); err != nil || len(files) == 0 {
		c.T.Fatalf("the files of %s: %v, %v", id, files, err)
	}
	_, path, _ := strings.Cut(files[0].URL, "/api/v1")
	return c.API("GET", path, "").Expect(200).Body
}

var plan = strings.Repeat("\x00\xff a plan \r\n--", 100_000)

func TestAFileIsOnEveryNodeOnceItIsAccepted(t *testing.T) {
	c := newCluster(t)
	id := upload(c.nodes[0], plan).Expect(201).Text("id")
	c.nodes[0].process.Kill()
	if firstFile(c.nodes[1].Client, id) != plan {
		t.Error("the other node has other bytes")
	}
}

func TestAnUploadThatFailsLeavesNothingBehind(t *testing.T) {
	in := newInstallation(t)
	s := in.serve()
	id := upload(s, plan).Expect(201).Text("id")
	upload(s, strings.Repeat("x", 10<<20+1)).Expect(413, "10 MiB")
	begin := func() *net.TCPConn {
		conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", strings.TrimPrefix(s.URL, "http://"))
		check(t, err)
		t.Cleanup(func() { _ = conn.Close() })
		_, err = fmt.Fprintf(conn, "POST /f/contact HTTP/1.1\r\nHost: x\r\nConnection: close\r\nContent-Type: %s\r\nContent-Length: 20000000\r\n\r\n%s",
			testkit.MultipartType, testkit.FilePart("a", "a.pdf", plan)+testkit.FilePart("b", "b.pdf", strings.Repeat(plan, 6)))
		check(t, err)
		return conn.(*net.TCPConn)
	}
	cutOff := begin()
	check(t, cutOff.CloseWrite())
	reply, err := io.ReadAll(cutOff)
	check(t, err)
	contains(t, string(reply), "400", "cut off")
	begin()
	s.process.Kill()

	data := filepath.Join(in.dir, "data")
	entries, err := os.ReadDir(data)
	check(t, err)
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), "formsieve.db") {
			t.Errorf("%s was left behind", entry.Name())
		}
	}
	s = in.serve()
	rows := func() string {
		tables := dump(t, "sqlite", filepath.Join(data, "formsieve.db"))
		return fmt.Sprint(len(tables["submissions"]), len(tables["attachments"]), len(tables["attachment_parts"]))
	}
	if got := rows(); got != "1 1 3" || firstFile(s.Client, id) != plan {
		t.Errorf("posts, files and parts: %s, want just the first, whole", got)
	}
	s.API("DELETE", "/forms/contact/submissions/"+id, "").Expect(204)
	if got := rows(); got != "0 0 0" {
		t.Errorf("posts, files and parts after the deletion: %s", got)
	}
}
