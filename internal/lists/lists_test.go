package lists

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/maxmind/mmdbwriter"
	"github.com/maxmind/mmdbwriter/mmdbtype"
	"pgregory.net/rapid"

	"github.com/formsieve/formsieve/internal/testkit"
	"github.com/formsieve/formsieve/sieve"
)

// rig only ever classifies the addresses in its lists.
type rig struct {
	*Lists
	t      *testing.T
	clock  *testkit.Clock
	log    *testkit.Output
	errors atomic.Int64
}

func newRig(t *testing.T, folder string, entries ...string) *rig {
	t.Helper()
	r := &rig{t: t, clock: testkit.NewClock(), log: new(testkit.Output)}
	r.Lists = &Lists{Folder: folder, Refresh: time.Hour, Now: r.clock.Now, Log: slog.New(slog.NewTextHandler(r.log, nil)), OnError: func() { r.errors.Add(1) }}
	for _, entry := range entries {
		check(t, r.Add(entry))
	}
	r.Fetch(t.Context())
	return r
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func (r *rig) look(ip string) sieve.Listing { return r.Look(netip.MustParseAddr(ip)) }

func (r *rig) expectBlocked(ip string, want bool) {
	r.t.Helper()
	if got := r.look(ip).Blocked != ""; got != want {
		r.t.Errorf("%s blocked: %t\n%s", ip, got, r.log)
	}
}

func file(t *testing.T, content string) string {
	path := filepath.Join(t.TempDir(), "list.txt")
	check(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func TestListsAreReadAsTheyArePublished(t *testing.T) {
	for _, content := range []string{
		"\uFEFF# comment\r\n192.0.2.7 # why\r\n10.0.0.0/8\r\n127.0.0.0/8\r\n224.0.0.0/3",
		"; header\n192.0.2.0/29 ; REF1 198.51.100.1\n",
		"ExitNode 00AA\nPublished 2026-03-02 10:00:00\nLastStatus 2026-03-02 11:00:00\nExitAddress 192.0.2.7 2026-03-02 11:05:00\n",
		"ip,owner\n\"192.0.2.7\",AS64500\n", "socks5://192.0.2.7:1080", "192.0.2.3 - 192.0.2.7", "::ffff:192.0.2.7",
		`{"prefixes":[{"ip_prefix":"192.0.2.0/29","region":"x"}]}`, `{"cidr":"192.0.2.7/32"}` + "\n" + `{"type":"metadata"}`,
	} {
		r := newRig(t, "", "block="+file(t, content))
		check(t, r.Validate())
		for ip, want := range map[string]bool{"192.0.2.7": true, "192.0.2.8": false, "198.51.100.1": false, "10.0.0.1": false, "127.0.0.1": false} {
			r.expectBlocked(ip, want)
		}
	}
	r := newRig(t, "", "disposable="+file(t, "domain\n*.Burner.example\n@bücher.example\n"))
	if !r.IsDisposable("burner.example") || !r.IsDisposable("xn--bcher-kva.example") || r.IsDisposable("example") {
		t.Error("the domains were misread")
	}
}

func TestABadFileNamesItsFault(t *testing.T) {
	for entry, want := range map[string]string{
		"spam=x": "KIND=FILE", "tor=missing.txt": "no such file", "tor=ftp://a.example/x": "http or https",
		"tor=" + file(t, "<html>192.0.2.1"):    "web page",
		"tor=" + file(t, "burner.example\n"):   `line 1, "burner.example"`,
		"disposable=" + file(t, "192.0.2.1\n"): "not a list of domains",
		"block=" + file(t, "0.0.0.0/0\n"):      "much of the internet",
		"asn=" + file(t, "AS1\n"):              "not an .mmdb",
	} {
		if err := new(Lists).Add(entry); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, want %s", entry, err, want)
		}
	}
	if err := newRig(t, "", "hosting="+file(t, "AS64500\n")).Validate(); !strings.Contains(fmt.Sprint(err), "need a database") {
		t.Errorf("got %v", err)
	}
}

func TestAFileIsReadAgainWhenItChanges(t *testing.T) {
	path := file(t, "192.0.2.1\n")
	r := newRig(t, "", "block="+path)
	for _, step := range []struct {
		content string
		blocked bool
	}{{"oops", true}, {"198.51.100.1\n", false}, {"192.0.2.0/24 \n", true}, {"# nobody\n", false}} {
		check(t, os.WriteFile(path, []byte(step.content), 0o600))
		r.Fetch(t.Context())
		r.Fetch(t.Context())
		r.expectBlocked("192.0.2.1", step.blocked)
	}
	if r.errors.Load() != 1 {
		t.Errorf("%d errors, want one:\n%s", r.errors.Load(), r.log)
	}
}

func TestABadDownloadKeepsTheLastGoodListAcrossARestart(t *testing.T) {
	var reply atomic.Value
	serve := func(status int, body string, length int) {
		reply.Store(func(w http.ResponseWriter) {
			w.Header().Set("Content-Length", fmt.Sprint(max(length, len(body))))
			w.WriteHeader(status)
			fmt.Fprint(w, body)
		})
	}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { reply.Load().(func(http.ResponseWriter))(w) }))
	defer server.Close()
	const other = "198.51.100.1\n198.51.100.2\n"
	serve(200, "192.0.2.1\n192.0.2.2\n192.0.2.3\n", 0)
	folder, entry := t.TempDir(), "block="+server.URL+"/drop.txt?key=hush"
	r := newRig(t, folder, entry)

	for i, bad := range []func(){
		func() { serve(500, other, 0) }, func() { serve(200, "", 0) }, func() { serve(200, "<html>Sign in", 0) },
		func() { serve(200, "Rate limit exceeded", 0) }, func() { serve(200, other, 9999) }, func() { serve(200, "198.51.100.1", 0) },
	} {
		bad()
		r.clock.Advance(time.Hour)
		r.Fetch(t.Context())
		if r.expectBlocked("192.0.2.1", true); r.errors.Load() != int64(i+1) {
			t.Fatalf("fault %d went unreported:\n%s", i, r.log)
		}
	}
	r.clock.Advance(time.Minute)
	r.Fetch(t.Context()) // the same short list a second time
	r.expectBlocked("192.0.2.1", false)

	server.Close()
	restarted := newRig(t, folder, entry)
	restarted.expectBlocked("198.51.100.1", true)
	if said := r.log.String() + restarted.log.String() + restarted.look("198.51.100.1").Blocked; strings.Contains(said, "hush") {
		t.Errorf("the URL's key was shown: %s", said)
	}
}

// databases returns one ASN database, bare and as MaxMind packs it.
func databases(t testing.TB) []string {
	tree, err := mmdbwriter.New(mmdbwriter.Options{DatabaseType: "ASN", IncludeReservedNetworks: true})
	check(t, err)
	_, network, _ := net.ParseCIDR("192.0.2.0/24")
	check(t, tree.Insert(network, mmdbtype.Map{"autonomous_system_number": mmdbtype.Uint32(64500), "autonomous_system_organization": mmdbtype.String("Racks Ltd")}))
	var bare, packed bytes.Buffer
	_, err = tree.WriteTo(&bare)
	check(t, err)
	zipper := gzip.NewWriter(&packed)
	archive := tar.NewWriter(zipper)
	check(t, archive.WriteHeader(&tar.Header{Name: "2026/ASN.mmdb", Size: int64(bare.Len())}))
	_, _ = archive.Write(bare.Bytes())
	check(t, archive.Close())
	check(t, zipper.Close())
	return []string{bare.String(), packed.String()}
}

func TestASNumbersMatchThroughADatabase(t *testing.T) {
	for _, database := range databases(t) {
		r := newRig(t, "", "hosting="+file(t, "as64500 # racks\n"), "asn="+file(t, database))
		if got := r.look("192.0.2.9"); got != (sieve.Listing{Hosting: "the list list.txt, which names AS64500 Racks Ltd"}) || r.look("2001:db8::1") != (sieve.Listing{}) {
			t.Errorf("got %+v", got)
		}
	}
}

func TestAnyListedAddressIsFound(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		ip, _ := netip.AddrFromSlice(rapid.OneOf(rapid.SliceOfN(rapid.Byte(), 4, 4), rapid.SliceOfN(rapid.Byte(), 16, 16)).Draw(t, "ip"))
		line := fmt.Sprintf(rapid.SampledFrom([]string{"%s", " %s\t# x", "%s;x", "7,%s", `["%s"]`}).Draw(t, "form"), ip)
		if c, err := parse("tor", []byte(line)); err != nil || !c.ranges.Contains(ip) {
			t.Fatalf("%q: %v", line, err)
		}
	})
}

func FuzzParse(f *testing.F) {
	for _, seed := range append(databases(f),
		"192.0.2.0/24 ; x\nAS1\n1.1.1.1-1.1.1.9\nburner.example", `{"asn":1,"a":["::1"]}`,
		"# Tor\r\nExitNode 0A\r\nExitAddress 192.0.2.1 2026\r\nsocks5://192.0.2.2:1080", "*.Bücher.example\n@b.example", "32.0.0.0/3",
	) {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if c, err := parse("block", data); err == nil && (c.tooWide != "" || (c.entries == 0 && c.skipped > 0)) {
			t.Errorf("a list passed with %d entries, %d bad lines and the range %q", c.entries, c.skipped, c.tooWide)
		}
		if c, err := parse(disposable, data); err == nil {
			for domain := range c.domains {
				if !strings.Contains(domain, ".") || domain != strings.ToLower(domain) {
					t.Errorf("%q is listed as a domain", domain)
				}
			}
		}
		if c, err := parse(asn, data); err == nil {
			lookUpSystem(c.database, netip.MustParseAddr("192.0.2.9")) // a damaged database must not panic
		}
	})
}
