package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/formsieve/formsieve/internal/testkit"
)

const (
	pageTargetMS = 200
	// exportTarget is the most that the peak memory may grow for ten times the posts.
	exportTarget = 1.25
)

// benchDashboard times every kind of page on a million posts, and weighs exports.
func benchDashboard(r *rig) error {
	postgres, err := r.startPostgres()
	if err != nil {
		return err
	}
	shared, err := postgres.NewDatabase()
	if err != nil {
		return err
	}
	for _, database := range [][2]string{{"SQLite", ""}, {"PostgreSQL", shared}} {
		n, err := r.startFilledNode(database[1], largeStore)
		if err != nil {
			return err
		}
		// Exports come first, since a login's hash would raise the peak.
		if database[1] == "" {
			if err := r.weighExports(n); err != nil {
				return err
			}
		}
		if err := r.timePages(n, database[0]); err != nil {
			return err
		}
		n.Kill()
	}
	return nil
}

func get(client *http.Client, address, key string, to io.Writer) (int64, error) {
	request, err := http.NewRequestWithContext(context.Background(), http.MethodGet, address, nil)
	if err != nil {
		return 0, err
	}
	request.Header.Set("Authorization", "Bearer "+key)
	response, err := client.Do(request)
	if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK || response.Request.URL.Path == "/login" {
		return 0, fmt.Errorf("%s: %s from %s", address, response.Status, response.Request.URL)
	}
	return io.Copy(to, response.Body)
}

func (r *rig) weighExports(n *node) error {
	var peaks []float64
	for _, since := range []time.Duration{year / 10, 2 * year} {
		for _, format := range []string{"csv", "xlsx", "jsonl"} {
			start := time.Now()
			size, err := get(http.DefaultClient, n.URL+"/api/v1/forms/contact/export?format="+format+"&since="+start.Add(-since).UTC().Format(time.RFC3339), n.key, io.Discard)
			if err != nil {
				return err
			}
			fmt.Printf("%-5s %4d MB in %4.1f s   ", format, size>>20, time.Since(start).Seconds())
		}
		peak, err := memoryMB(n.PID(), "VmHWM")
		if peaks = append(peaks, peak); err != nil {
			return err
		}
		fmt.Printf("peak memory %.0f MB\n", peak)
	}
	r.judge(peaks[1]/peaks[0] <= exportTarget, "memory for ten times the export: %.2f (target %.2f or less)", peaks[1]/peaks[0], exportTarget)
	return nil
}

func (r *rig) timePages(n *node, database string) error {
	create := n.command("user", "create", "--email", "owner@shop.example")
	create.Stdin = strings.NewReader(testkit.Password)
	if err := create.Run(); err != nil {
		return fmt.Errorf("%w: %s", err, n.logText())
	}
	jar, _ := cookiejar.New(nil) // it has no options to refuse
	client := &http.Client{Jar: jar}
	response, err := client.PostForm(n.URL+"/login", url.Values{"email": {"owner@shop.example"}, "password": {testkit.Password}}) //nolint:noctx // it ends with the run
	if err != nil {
		return err
	}
	defer response.Body.Close()
	const form = "/dashboard/forms/contact"
	var inbox strings.Builder
	_, err = get(client, n.URL+form, "", &inbox)
	post := regexp.MustCompile(`/posts/[\w-]+`).FindString(inbox.String())
	if post == "" {
		return errors.Join(errors.New("the inbox shows no post"), err)
	}
	for _, page := range []string{
		"/dashboard", "/dashboard/workspace", form, form + "/quarantine", form + "/spam", form + "?until=" + time.Now().Add(-year/2).Format(time.DateOnly),
		form + "?q=mara", form + "/all?q=nowhere", form + "/all?ip=192.0.2.1", form + post, form + "/stats?days=90", form + "/deliveries", form + "/setup", form + "/settings/protection",
	} {
		times := make([]float64, 21)
		for i := range times {
			start := time.Now()
			if _, err := get(client, n.URL+page, "", io.Discard); err != nil {
				return err
			}
			times[i] = time.Since(start).Seconds() * 1000
		}
		r.judge(median(times) < pageTargetMS, "%-10s %-50.50s %5.1f ms (target %d)", database, page, median(times), pageTargetMS)
	}
	return nil
}
