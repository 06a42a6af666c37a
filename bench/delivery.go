package main

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"time"
)

const (
	idlePosts       = 101
	latencyTargetMS = 100
	hangTarget      = 0.8
)

// benchDelivery measures how soon a webhook leaves, and what one that hangs costs intake.
func benchDelivery(r *rig) error {
	arrived := make(chan time.Time, 1)
	receiver := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, request *http.Request) {
		if request.URL.Path == "/hang" {
			_, _ = io.Copy(io.Discard, request.Body) // only then is a hang-up noticed
			<-request.Context().Done()
			return
		}
		arrived <- time.Now()
	}))
	r.cleanUps = append(r.cleanUps, receiver.Close)
	var nodes []*node
	for _, webhooks := range []string{`{"url":"` + receiver.URL + `"}`, "", `{"url":"` + receiver.URL + `/hang"}`} {
		n, err := r.startNode("FORMSIEVE_ALLOW_PRIVATE_WEBHOOKS=true")
		if err != nil {
			return err
		}
		if _, err := n.api(http.MethodPatch, "", `{"settings":{"notify":{"webhooks":[`+webhooks+`]}}}`); err != nil {
			return err
		}
		nodes = append(nodes, n)
	}

	waits := make([]float64, idlePosts)
	for i := range waits {
		var answered time.Time
		_, err := load{
			url: nodes[0].URL, count: 1, status: http.StatusCreated,
			request: func(buf []byte, _ int) []byte { return appendPost(buf, i, "") },
			reply:   func(int, []byte) { answered = time.Now() },
		}.run()
		if err != nil {
			return err
		}
		select {
		case at := <-arrived:
			waits[i] = at.Sub(answered).Seconds() * 1000
		case <-time.After(time.Minute):
			return errors.New("a webhook never came")
		}
		time.Sleep(20 * time.Millisecond) // so that the server is idle again
	}
	r.judge(slices.Max(waits) <= latencyTargetMS, "from the 201 to the webhook: %.1f ms, at worst %.1f (target %d)", median(waits), slices.Max(waits), latencyTargetMS)

	plain, hanging := &contender{name: "no webhook", url: nodes[1].URL}, &contender{name: "a receiver that hangs", url: nodes[2].URL}
	for round := range rounds {
		for _, c := range []*contender{plain, hanging} {
			got, err := post(c.url, round*postsPerRound, postsPerRound, []string{""})
			if err != nil {
				return err
			}
			c.rates = append(c.rates, got.perSecond)
			fmt.Printf("%s %s   ", c.name, got)
		}
		fmt.Println()
	}
	r.compare(hanging, plain, hangTarget)
	return nodes[2].expectInbox(rounds * postsPerRound)
}
