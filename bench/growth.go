package main

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/netip"
	"os"
	"path/filepath"
)

const (
	growthPosts, growthRounds = 10_000, 3
	// growthTarget is ten times the cost for ten times the input.
	growthTarget = 10.0
)

// sized is a server that has been given some amount of one input.
type sized struct {
	*node
	messageBytes int
	slugs        []string
	secondsAPost []float64
}

// benchGrowth compares the cost of a post at a usual amount of each input, and at ten times that.
func benchGrowth(r *rig) error {
	fresh, err := r.startNode()
	if err != nil {
		return err
	}
	// Every server takes this much, which would flatter the ratios.
	idle, err := memoryMB(fresh.PID(), "VmRSS")
	if err != nil {
		return err
	}
	for _, input := range []struct {
		name  string
		usual int
		give  func(s *sized, amount int) error
	}{
		{"bytes of message", 500, func(s *sized, amount int) error { s.messageBytes = amount; return nil }},
		{"forms", 100, giveForms},
		{"patterns", 100, givePatterns},
		{"entries in a form's lists", 500, giveFormLists},
		{"entries in an operator's list", 100_000, giveOperatorList},
		{"stored posts", 30_000, givePosts},
	} {
		var pair [2]*sized
		for i, amount := range []int{input.usual, 10 * input.usual} {
			pair[i] = &sized{messageBytes: messageBytes, slugs: []string{"contact"}}
			if pair[i].node, err = r.startNode(); err != nil {
				return err
			}
			if err := input.give(pair[i], amount); err != nil {
				return fmt.Errorf("%s: %w", input.name, err)
			}
		}
		for round := range 2 * growthRounds {
			if err := pair[round%2].takePosts(round / 2 * growthPosts); err != nil {
				return fmt.Errorf("%s: %w", input.name, err)
			}
		}
		var peaks [2]float64
		for i, s := range pair {
			if peaks[i], err = memoryMB(s.PID(), "VmHWM"); err != nil {
				return err
			}
			s.remove()
		}
		slower, larger := median(pair[1].secondsAPost)/median(pair[0].secondsAPost), (peaks[1]-idle)/(peaks[0]-idle)
		r.judge(slower <= growthTarget && larger <= growthTarget, "%7d %-30s then ten times that: time %.2f, memory %.2f (%.0f, then %.0f MB; target %.0f or less)",
			input.usual, input.name+",", slower, larger, peaks[0], peaks[1], growthTarget)
	}
	return nil
}

func (s *sized) takePosts(first int) error {
	got, err := load{url: s.URL, count: growthPosts, status: http.StatusCreated, request: func(buf []byte, i int) []byte {
		return appendBody(appendHead(buf, "POST /f/"+s.slugs[i%len(s.slugs)], first+i), urlencoded, enquiry(first+i, s.messageBytes, ""))
	}}.run()
	s.secondsAPost = append(s.secondsAPost, 1/got.perSecond)
	return err
}

func giveForms(s *sized, amount int) error {
	for i := 1; i < amount; i++ {
		s.slugs = append(s.slugs, fmt.Sprint("form-", i))
		if _, err := s.manage(http.MethodPost, "/forms", `{"slug":"`+s.slugs[i]+`",`+allChecks[1:]); err != nil {
			return err
		}
	}
	return nil
}

// givePatterns makes one in ten a regular expression.
func givePatterns(s *sized, amount int) error {
	return s.configure(`{"content_analysis":{"blocked_patterns":%s}}`, listOf(amount, func(i int) string {
		if i%10 == 0 {
			return fmt.Sprintf(`/(cheap|free)\s+offer%d\b/`, i)
		}
		return fmt.Sprintf("the offer%d", i)
	}))
}

func giveFormLists(s *sized, amount int) error {
	return s.configure(`{"ip_blocklist":%s,"email_blocklist":%s}`,
		listOf(amount, listedAddress), listOf(amount, func(i int) string { return fmt.Sprintf("host%d.example", i) }))
}

func giveOperatorList(s *sized, amount int) error {
	path := filepath.Join(s.dir, "blocked.json")
	if err := os.WriteFile(path, listOf(amount, listedAddress), 0o600); err != nil {
		return err
	}
	s.env = append(s.env, "FORMSIEVE_LIST=block="+path)
	if err := s.restart(false); err != nil {
		return err
	}
	report, err := s.manage(http.MethodPost, "/check", `{"form":"contact","fields":{"message":"Hello"},"ip":"`+listedAddress(amount-1)+`"}`)
	var got struct{ Verdict string }
	if err == nil && (json.Unmarshal(report, &got) != nil || got.Verdict != "definite_spam") {
		err = fmt.Errorf("the list is not in force: %s", report)
	}
	return err
}

func givePosts(s *sized, amount int) error { return s.fill("", amount) }

// listedAddress scatters public addresses, so that no two join into a range. None is ever dialled.
func listedAddress(i int) string {
	n := uint32(i) * 67
	return netip.AddrFrom4([4]byte{20 + byte(n>>24), byte(n >> 16), byte(n >> 8), byte(n)}).String()
}

func listOf(amount int, entry func(i int) string) []byte {
	entries := make([]string, amount)
	for i := range entries {
		entries[i] = entry(i)
	}
	list, _ := json.Marshal(entries) // strings always encode
	return list
}

func (s *sized) configure(format string, lists ...any) error {
	_, err := s.api(http.MethodPatch, "", `{"settings":`+fmt.Sprintf(format, lists...)+`}`)
	return err
}
