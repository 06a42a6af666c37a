package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/formsieve/formsieve/internal/testkit"
)

const uploads = 20

// benchUploads sends posts of the largest size at once, and small ones meanwhile.
func benchUploads(r *rig) error {
	local, err := r.startNode()
	if err != nil {
		return err
	}
	shared, _, err := r.startSharedNode()
	if err != nil {
		return err
	}
	noise := make([]byte, 10<<20)
	_, _ = rand.Read(noise) // never fails
	files := testkit.FilePart("a", "a.pdf", string(noise)) + testkit.FilePart("b", "b.pdf", string(noise)) + testkit.FilePart("c", "c.pdf", string(noise[:5<<20]))
	return errors.Join(uploadTo(r, "SQLite", local, files), uploadTo(r, "PostgreSQL", shared, files))
}

func uploadTo(r *rig, name string, n *node, files string) error {
	send := func(files string) error {
		address := testkit.NewAddress()
		body := io.MultiReader(strings.NewReader(files), strings.NewReader(testkit.Multipart(testkit.TextPart("message", "Our plans, from "+address))))
		request, err := http.NewRequestWithContext(context.Background(), http.MethodPost, n.URL+"/f/contact", body)
		if err != nil {
			return err
		}
		request.Header = http.Header{"Content-Type": {testkit.MultipartType}, "X-Forwarded-For": {address}}
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			return err
		}
		defer response.Body.Close()
		if reply, _ := io.ReadAll(response.Body); response.StatusCode != http.StatusCreated {
			return fmt.Errorf("%s: %s", response.Status, reply)
		}
		return nil
	}

	start, done, errs := time.Now(), make(chan struct{}), make([]error, uploads)
	var sending sync.WaitGroup
	for i := range uploads {
		sending.Go(func() { errs[i] = send(files) })
	}
	go func() { sending.Wait(); close(done) }()
	var waits []time.Duration
	for busy := true; busy; {
		sent := time.Now()
		if err := send(""); err != nil {
			return err
		}
		waits = append(waits, time.Since(sent))
		select {
		case <-done:
			busy = false
		case <-time.After(20 * time.Millisecond):
		}
	}
	took := time.Since(start)

	peak, err := memoryMB(n.PID(), "VmHWM")
	listed, listErr := n.api(http.MethodGet, "/submissions?limit=500&q=a.pdf", "")
	if err := errors.Join(append(errs, err, listErr)...); err != nil {
		return err
	}
	if stored := strings.Count(string(listed), `"stored":true`); stored != 3*uploads {
		return fmt.Errorf("%d of %d files are stored", stored, 3*uploads)
	}
	slices.Sort(waits)
	fmt.Printf("%s: %d uploads of 25 MiB in %.1f s; a small post meanwhile took %s, at worst %s\n",
		name, uploads, took.Seconds(), waits[len(waits)/2].Round(time.Millisecond), waits[len(waits)-1].Round(time.Millisecond))
	r.judge(peak < memoryTargetMB, "%s: peak memory %.0f MB (target under %d)", name, peak, memoryTargetMB)
	return nil
}
