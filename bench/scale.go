package main

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"github.com/google/uuid"

	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/sieve"
)

const (
	smallStore, largeStore = 100_000, 1_000_000
	scaleTarget            = 2.0
	samples                = 101
	year                   = 365 * 24 * time.Hour
)

// benchScale compares two stores that hold a year of posts each, one with ten
// times as many as the other.
func benchScale(r *rig) error {
	postgres, err := r.startPostgres()
	if err != nil {
		return err
	}
	halfway := time.Now().Add(-year / 2).Format(time.DateOnly)
	for _, database := range []string{"SQLite", "PostgreSQL"} {
		var nodes [2]*node
		for i, posts := range []int{smallStore, largeStore} {
			databaseURL := ""
			if database == "PostgreSQL" {
				if databaseURL, err = postgres.NewDatabase(); err != nil {
					return err
				}
			}
			if nodes[i], err = r.startFilledNode(databaseURL, posts); err != nil {
				return err
			}
		}
		for _, path := range []string{"/submissions", "/submissions?is_spam=true", "/submissions?until=" + halfway, "/stats"} {
			small, large, err := timeBoth(nodes, path, samples)
			if err != nil {
				return err
			}
			r.judge(large/small <= scaleTarget, "%-10s %-30s %5.1f ms, then %5.1f ms: %.2f (target %.0f or less)", database, path, small, large, large/small, scaleTarget)
		}
		small, large, err := timeBoth(nodes, "/submissions?q=nowhere", 1)
		if err != nil {
			return err
		}
		fmt.Printf("%-10s a search that finds nothing    %5.0f ms, then %5.0f ms (no target)\n", database, small, large)
	}
	return nil
}

// timeBoth returns each node's median time in milliseconds.
func timeBoth(nodes [2]*node, path string, count int) (small, large float64, err error) {
	var times [2][]float64
	for range count {
		for i, n := range nodes {
			start := time.Now()
			reply, err := n.api(http.MethodGet, path, "")
			if err != nil {
				return 0, 0, err
			}
			if count > 1 && len(reply) < 5000 {
				return 0, 0, fmt.Errorf("%s is not a full page: %s", path, reply)
			}
			times[i] = append(times[i], time.Since(start).Seconds()*1000)
		}
	}
	return median(times[0]), median(times[1]), nil
}

func (r *rig) startFilledNode(databaseURL string, posts int) (*node, error) {
	n, err := r.startNode("FORMSIEVE_DATABASE_URL=" + databaseURL)
	if err != nil {
		return nil, err
	}
	if err := n.fill(databaseURL, posts); err != nil || posts < largeStore {
		return n, err
	}
	size, err := storeSize(context.Background(), n.dir, databaseURL)
	fmt.Printf("%d posts take %d bytes each, with their indexes\n", posts, size/int64(posts))
	return n, err
}

// fill goes through the store, since intake can only date a post today.
func (n *node) fill(databaseURL string, posts int) error {
	_, err := n.api(http.MethodPatch, "", `{"settings":{"spam_retention_days":1000}}`)
	if err != nil {
		return err
	}
	ctx := context.Background()
	var s *store.Store
	if databaseURL == "" {
		s, err = store.OpenSQLite(ctx, n.dir)
	} else {
		s, err = store.OpenPostgres(ctx, databaseURL)
	}
	if err != nil {
		return err
	}
	return errors.Join(addPosts(ctx, s, posts), s.Close())
}

func addPosts(ctx context.Context, s *store.Store, posts int) error {
	form, err := s.Form(ctx, "contact")
	if err != nil {
		return err
	}
	var next atomic.Int64
	var wg sync.WaitGroup
	errs, start := make([]error, 1000), time.Now().Add(-year)
	for worker := range errs {
		wg.Go(func() {
			for i := int(next.Add(1) - 1); i < posts && errs[worker] == nil; i = int(next.Add(1) - 1) {
				_, errs[worker] = s.AddPost(storedPost(form.ID, i, start.Add(year/time.Duration(posts)*time.Duration(i))))
			}
		})
	}
	wg.Wait()
	return errors.Join(errs...)
}

// storedPost puts six posts in ten in the inbox, one in quarantine and three in spam.
func storedPost(formID string, n int, at time.Time) store.Submission {
	message, _ := url.QueryUnescape(string(appendShuffled(nil, encodedWords, "+", n, messageBytes))) // escaped by us
	sub := store.Submission{
		ID: uuid.Must(uuid.NewV7()).String(), FormID: formID, CreatedAt: at, Status: store.Inbox,
		Category: "sales", Evidence: []byte(`{"token":3,"uses":1,"taken":41250,"age":41250}`),
		IP: fmt.Sprint("198.51.100.", n%250), UserAgent: userAgent, Referrer: "https://www.larch.example/",
		Fields: fields.List{{Name: "name", Text: "Mara Lindqvist"}, {Name: "email", Text: fmt.Sprintf("mara%d@larch.example", n)}, {Name: "message", Text: message}},
		Report: sieve.Report{Verdict: sieve.Clean, Action: sieve.Processed, Signals: []sieve.Signal{}},
	}
	if n%10 >= 6 {
		sub.Status, sub.Report.Verdict = store.Spam, sieve.DefiniteSpam
		sub.Report.Signals = []sieve.Signal{{Name: "honeypot.filled:_gotcha", Group: "honeypot_filled", Points: 81, Reason: "The hidden field was filled in"}}
	}
	sub.Report.TotalScore = n % 101
	if n%10 == 6 {
		sub.Status, sub.Report.Verdict = store.Quarantine, sieve.LikelySpam
	}
	return sub
}

func storeSize(ctx context.Context, dir, databaseURL string) (size int64, err error) {
	if databaseURL == "" {
		info, err := os.Stat(filepath.Join(dir, store.SQLiteFile))
		if err != nil {
			return 0, err
		}
		return info.Size(), nil
	}
	db, err := sql.Open("pgx", databaseURL)
	if err != nil {
		return 0, err
	}
	defer db.Close()
	err = db.QueryRowContext(ctx, "SELECT pg_database_size(current_database())").Scan(&size)
	return size, err
}
