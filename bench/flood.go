package main

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"time"
)

const (
	floodRequests = 200_000
	// The real visitors stay under the default limit of 50 posts a minute for a form.
	maxVisitors  = 45
	visitorPause = 100 * time.Millisecond
	firstVisitor = 1 << 23
)

// benchFlood floods a server that has its default limits, while real visitors post.
func benchFlood(r *rig) error {
	bare, err := r.startBare()
	if err != nil {
		return err
	}
	for _, flood := range []struct {
		name string
		load func(n *node) load
	}{
		{"trapped spam", func(*node) load {
			return load{status: http.StatusCreated, request: func(buf []byte, i int) []byte {
				return appendBody(appendHead(buf, "POST /f/contact", i), urlencoded, trapped(i))
			}}
		}},
		// Nothing but their number gives these away, and the first few from each address are taken.
		{"past the limits", func(*node) load {
			return load{status: http.StatusTooManyRequests, alsoStatus: http.StatusCreated, request: func(buf []byte, i int) []byte {
				return appendBody(appendHead(buf, "POST /f/contact", i%connections), urlencoded, enquiry(i, messageBytes, ""))
			}}
		}},
		{"/api/v1/check", func(n *node) load {
			return load{status: http.StatusOK, request: func(buf []byte, i int) []byte {
				return appendBody(append(appendHead(buf, "POST /api/v1/check", 0), "Authorization: Bearer "+n.key+"\r\n"...), "application/json", checkBody(i))
			}}
		}},
	} {
		n, err := r.startNode()
		if err != nil {
			return err
		}
		if _, err := n.api(http.MethodPatch, "", `{"settings":{"rate_limits":null}}`); err != nil {
			return err
		}
		baseline, err := post(bare.URL, 0, floodRequests, []string{""})
		if err != nil {
			return err
		}
		l := flood.load(n)
		l.url, l.count = n.URL, floodRequests
		if err := r.visitDuring(flood.name, n, l, baseline); err != nil {
			return fmt.Errorf("%s: %w", flood.name, err)
		}
		n.remove()
	}
	return nil
}

// typed is what the script reports of someone who filled in the form.
const typed = "&_behavior=pointer%3D4%2Ckey%3D310%2Cfocus%3D3"

// visitDuring posts as people do, from the flood's start to its end.
func (r *rig) visitDuring(name string, n *node, flood load, baseline result) error {
	tokens, err := fetchTokens(n.URL, firstVisitor, maxVisitors)
	if err != nil {
		return err
	}
	time.Sleep(5 * time.Second) // as a person would, or the posts are flagged
	var got result
	var floodErr error
	over := make(chan struct{})
	go func() {
		defer close(over)
		got, floodErr = flood.run()
	}()
	var ids []string
	var waits []float64
visits:
	for i, token := range tokens {
		select {
		case <-over:
			break visits
		case <-time.After(visitorPause):
		}
		start := time.Now()
		id, err := visitor{n.URL, firstVisitor + i}.post(urlencoded, string(enquiry(firstVisitor+i, messageBytes, token))+typed)
		if err != nil {
			return err
		}
		ids, waits = append(ids, id), append(waits, time.Since(start).Seconds()*1000)
	}
	if <-over; floodErr != nil || len(ids) == 0 {
		return errors.Join(errors.New("the flood ended early"), floodErr)
	}

	delivered, flagged := 0, 0
	for _, id := range ids {
		stored, err := n.api(http.MethodGet, "/submissions/"+id, "")
		if err != nil {
			return err
		}
		delivered += bytes.Count(stored, []byte(`"status":"inbox"`))
		flagged += bytes.Count(stored, []byte(`"potential_spam"`))
	}
	r.judge(delivered == len(ids), "%-15s %s, %.2f of bare; %d of %d visitors reached the inbox (%d flagged), in %.0f ms, at worst %.0f",
		name, got, got.perSecond/baseline.perSecond, delivered, len(ids), flagged, median(waits), slices.Max(waits))
	return nil
}
