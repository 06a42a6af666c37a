package sieve

import (
	"cmp"
	"hash/fnv"
	"iter"
	"slices"
	"strings"

	"github.com/formsieve/formsieve/sieve/internal/language"
	"github.com/formsieve/formsieve/sieve/internal/message"
)

// Profile is what is normal for one form: whether its visitors run the script,
// which languages they write, and which text its page adds. It holds no text,
// never changes, and is safe for concurrent use.
type Profile struct {
	expectsScript bool
	// languages is nil until enough are known. Then it has each that was seen.
	languages []string
	pageLines map[uint64]bool
}

const (
	// profileSenders is how many different senders it takes to call anything unusual.
	profileSenders = 20
	// scriptPercent of them must have run the script.
	scriptPercent = 95
	// pageTextSenders is how many must have sent a line unchanged for it to be the page's.
	pageTextSenders = 5
	// A line of page text is at least this long. Only a field's first lines are looked at.
	pageLineBytes, maxPageLines = 20, 40
)

// NewProfile learns from submissions that were delivered and not flagged, each
// with its [Receipt]'s Evidence. Each sender counts once, so that one cannot
// shape it. It runs no model.
func (e *Engine) NewProfile(delivered iter.Seq2[Submission, []byte]) *Profile {
	senders := map[string]bool{}
	lineSenders := map[uint64][]string{}
	var languages []string
	withEvidence, withScript := 0, 0
	for s, stored := range delivered {
		p, _ := e.parse(s)
		sender := cmp.Or(p.inbox(), p.sender())
		for _, hash := range p.lineHashes() {
			if known := lineSenders[hash]; len(known) < pageTextSenders && !slices.Contains(known, sender) {
				lineSenders[hash] = append(known, sender)
			}
		}
		if senders[sender] {
			continue
		}
		senders[sender] = true
		// An imported submission has no evidence, and says nothing of the script.
		if ev, err := readEvidence(stored); err == nil && len(stored) > 0 {
			withEvidence++
			if ev.Token != tokenMissing || ev.Behavior != nil {
				withScript++
			}
		}
		if code := p.languageCode(); code != "" {
			languages = append(languages, code)
		}
	}

	profile := &Profile{pageLines: map[uint64]bool{}}
	profile.expectsScript = withEvidence >= profileSenders && 100*withScript >= scriptPercent*withEvidence
	if len(languages) >= profileSenders {
		slices.Sort(languages)
		profile.languages = slices.Compact(languages)
	}
	for hash, known := range lineSenders {
		if len(known) == pageTextSenders {
			profile.pageLines[hash] = true
		}
	}
	return profile
}

// languageCode returns "" if the language is not sure.
func (p *post) languageCode() string {
	m := message.Read(p.sortParts())
	defer m.Release()
	if found, sure := language.Detect(&m.Text); sure {
		return found.Code
	}
	return ""
}

func (p *post) lineHashes() []uint64 {
	const maxHashes = 200
	var hashes []uint64
	for _, f := range p.text {
		for _, hash := range longLines(f.Value) {
			hashes = append(hashes, hash)
		}
	}
	return hashes[:min(len(hashes), maxHashes)]
}

// longLines yields each line that could be page text, with its hash.
func longLines(value string) iter.Seq2[string, uint64] {
	return func(yield func(string, uint64) bool) {
		seen := 0
		for line := range strings.Lines(value[:min(len(value), message.MaxBytes)]) {
			line = strings.TrimSpace(line)
			if len(line) < pageLineBytes {
				continue
			}
			hash := fnv.New64a()
			hash.Write([]byte(line))
			seen++
			if !yield(line, hash.Sum64()) || seen == maxPageLines {
				return
			}
		}
	}
}

// withoutPageText takes the form's own lines out of a value, and notes them in
// the evidence. A replay takes out the lines that the evidence names.
func (p *post) withoutPageText(value string) (written string, found bool) {
	if len(p.known.PageText) == 0 && (p.profile == nil || len(p.profile.pageLines) == 0) {
		return "", false
	}
	written = value
	for line, hash := range longLines(value) {
		isNoted := slices.Contains(p.known.PageText, hash)
		if !isNoted && (p.profile == nil || !p.profile.pageLines[hash]) {
			continue
		}
		if !isNoted {
			p.known.PageText = append(p.known.PageText, hash)
		}
		written = strings.Replace(written, line, "", 1)
		found = true
	}
	return written, found
}
