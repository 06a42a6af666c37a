package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"time"
)

// drainTime is longer than the waits between a few failed attempts.
const drainTime = 5 * time.Minute

// audit compares what visitors were told with what was stored and delivered.
func (s *soak) audit(r *rig) error {
	if err := s.awaitOutbox(); err != nil {
		return err
	}
	stored, err := s.allPosts()
	if err != nil {
		return err
	}
	s.receiver.mu.Lock()
	defer s.receiver.mu.Unlock()
	var accepted, files, lost, wrong, repeats int
	visitors := map[int]bool{}
	for key, value := range s.traffic.accepted.Range {
		id, _ := key.(string)
		number, _ := value.(int)
		accepted, visitors[number] = accepted+1, true
		status, calls := stored[id], s.receiver.taken[id]
		repeats += max(0, len(calls)-1)
		// A post in the inbox is delivered under one id, and any other not at all.
		switch ids := len(slices.Compact(calls)); {
		case status == "":
			lost++
		case isBot(number) && (status != "spam" || ids != 0), !isBot(number) && (status != "inbox" || ids != 1):
			wrong++
		case hasFile(number):
			files++
			if content, err := s.api(http.MethodGet, "/submissions/"+id+"/files/1", ""); err != nil || string(content) != plan {
				lost++
			}
		}
	}
	doubled := len(stored) + lost - len(visitors)
	r.judge(accepted > 0 && lost == 0 && doubled == 0 && wrong == 0, "  %d posts, %d with a file: %d lost, %d doubled, %d wrongly filed or delivered", accepted, files, lost, doubled, wrong)
	r.judge(s.receiver.failures > 0, "  %d webhooks failed at first; %d came again under the same id", s.receiver.failures, repeats)
	return nil
}

func (s *soak) awaitOutbox() error {
	for end := time.Now().Add(drainTime); time.Now().Before(end); time.Sleep(time.Second) {
		pending, err := s.api(http.MethodGet, "/deliveries?state=pending&limit=1", "")
		if err != nil || bytes.Contains(pending, []byte(`"data":[]`)) {
			return err
		}
	}
	return fmt.Errorf("%s: deliveries were still pending after %s", s.name, drainTime)
}

// allPosts returns the status of each post, by its id.
func (s *soak) allPosts() (map[string]string, error) {
	statuses := map[string]string{}
	for _, filter := range []string{"", "&is_spam=true"} {
		export, err := s.api(http.MethodGet, "/export?format=jsonl"+filter, "")
		if err != nil {
			return nil, err
		}
		for line := range bytes.Lines(export) {
			var post struct{ ID, Status string }
			if err := json.Unmarshal(line, &post); err != nil {
				return nil, err
			}
			statuses[post.ID] = post.Status
		}
	}
	return statuses, nil
}
