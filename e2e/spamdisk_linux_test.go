package e2e

import (
	"crypto/rand"
	"encoding/hex"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/internal/testkit"
)

// longEnquiry has about 40 kB that do not compress away.
func longEnquiry(pairs ...string) string {
	raw := make([]byte, 20_000)
	_, _ = rand.Read(raw)
	return enquiry(append(pairs, "drawing", hex.EncodeToString(raw))...)
}

func TestADiskThatSpamHasFilledTakesARealMessageWithNoHelp(t *testing.T) {
	smtp := testkit.StartSMTP(t, "starttls", "PLAIN")
	in := newInstallation(t, append(mailEnv("smtp", smtp), "SSL_CERT_FILE=ca.pem")...)
	in.write("ca.pem", string(smtp.Certificate))
	data := filepath.Join(in.dir, "data")
	check(t, os.Mkdir(data, 0o700))
	const diskBytes = 8 << 20
	isMounted := unix.Mount("tmpfs", data, "tmpfs", 0, "size=8m") == nil
	if isMounted {
		t.Cleanup(func() { _ = unix.Unmount(data, unix.MNT_DETACH) })
	}
	s := in.serve()
	if !isMounted {
		check(t, unix.Prlimit(s.process.PID(), unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: diskBytes, Max: unix.RLIM_INFINITY}, nil))
	}
	s.Configure(`{"monitoring":{"emails":["watch@shop.example"],"digest":false},"rate_limits":{"per_form_minute":false}}`)
	kept := []testkit.Submission{s.Send(enquiry()), s.Send(testkit.Encode("email", "seo@agency.example", "message", testkit.Pitch))}
	if kept[0].Status != "inbox" || kept[1].Status != "quarantine" {
		t.Fatalf("the submissions to keep are in %s and %s", kept[0].Status, kept[1].Status)
	}

	// Twice what the disk holds, and every reply is the usual one.
	var spam []string
	for range 2 * diskBytes / 70_000 {
		spam = append(spam, s.Post(longEnquiry("_gotcha", "x")).Expect(201).Text("id"))
	}
	kept = append(kept, s.Send(enquiry()))
	var left []string
	for _, sub := range slices.Backward(s.List("status=spam")) {
		left = append(left, sub.ID)
	}
	if len(left) < 20 || len(left) > len(spam)/2 || left[len(left)-1] != spam[len(spam)-1] || left[0] < spam[len(spam)/2] {
		t.Errorf("%d of %d are left in spam, or not the newest", len(left), len(spam))
	}

	if isMounted {
		// Now something else takes every byte that is left.
		testkit.Eventually(t, "the reserve is held", func() bool {
			_, err := os.Stat(filepath.Join(data, store.ReserveFile))
			return err == nil
		})
		if err := os.WriteFile(filepath.Join(data, "other.log"), make([]byte, diskBytes), 0o600); !errors.Is(err, unix.ENOSPC) {
			t.Fatalf("filling the disk gave %v", err)
		}
		kept = append(kept, s.Send(enquiry()))
	}
	for _, sub := range kept {
		if got := s.Stored(sub.ID).Status; got != sub.Status {
			t.Errorf("a submission went from %s to %s", sub.Status, got)
		}
	}

	// The alerts are checked at a start, and then only each minute.
	s.process.Kill()
	s = in.serve()
	const told = "spam folder had to be deleted early"
	testkit.Eventually(t, "the owner gets the alert", func() bool {
		return slices.ContainsFunc(smtp.Mails(), func(m testkit.Mail) bool { return strings.Contains(m.Text, told) })
	})
	create := in.command(t.Context(), "user", "create", "--email", "owner@shop.example")
	create.Stdin = strings.NewReader(testkit.Password)
	check(t, create.Run())
	page := s.Login("owner@shop.example").Open("/dashboard/forms/contact").Expect(200, told)
	if strings.Contains(page.Body, "being refused") {
		t.Error("the dashboard says that submissions are refused")
	}
}
