package lists

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"github.com/oschwald/maxminddb-golang/v2"
	"go4.org/netipx"
	"golang.org/x/net/idna"

	"github.com/formsieve/formsieve/internal/iprange"
	"github.com/formsieve/formsieve/internal/textfile"
)

// content is a list as it was read. It never changes.
type content struct {
	ranges   iprange.Set
	systems  map[uint32]bool
	domains  map[string]bool
	database *maxminddb.Reader

	entries, skipped int
	// tooWide is a range that would take in much of the internet.
	tooWide string
}

// widestRange lets through 224.0.0.0/3, the multicast and reserved range that bogon lists have.
const widestRange = 3

func parse(kind string, data []byte) (*content, error) {
	if kind == asn {
		return parseDatabase(data)
	}
	text, err := textfile.Open(bytes.NewReader(data), nil)
	if err != nil {
		return nil, err
	}
	if data, err = readAll(text); err != nil {
		return nil, err
	}
	c := &content{systems: map[uint32]bool{}, domains: map[string]bool{}}
	add, wanted := c.addAddress, "addresses, ranges or AS numbers"
	if kind == disposable {
		add, wanted = c.addDomain, "domains"
	}
	switch data = bytes.TrimSpace(data); {
	case bytes.HasPrefix(data, []byte("<")):
		err = errors.New("this is a web page, not a list")
	case jsonStart.Match(data):
		err = c.readJSON(data, add)
	default:
		err = c.readLines(string(data), add, wanted)
	}
	if err == nil && c.tooWide != "" {
		err = fmt.Errorf("the range %s would take in much of the internet", c.tooWide)
	}
	return c, err
}

var jsonStart = regexp.MustCompile(`^(\{|\[\s*["{\[\]])`)

// readJSON takes every string that is an entry, wherever it stands, as in the
// files that cloud providers publish.
func (c *content) readJSON(data []byte, add func(string) bool) error {
	var walk func(value any)
	walk = func(value any) {
		switch value := value.(type) {
		case string:
			if add(value) {
				c.entries++
			}
		case []any:
			for _, item := range value {
				walk(item)
			}
		case map[string]any:
			for name, item := range value {
				if number, ok := item.(float64); ok && name == "asn" {
					item = fmt.Sprintf("AS%.0f", number)
				}
				walk(item)
			}
		}
	}
	for decoder := json.NewDecoder(bytes.NewReader(data)); ; {
		var value any
		if err := decoder.Decode(&value); errors.Is(err, io.EOF) && c.entries > 0 {
			return nil
		} else if errors.Is(err, io.EOF) {
			return errors.New("the JSON has no entries of this kind")
		} else if err != nil {
			return fmt.Errorf("the JSON is not valid: %w", err)
		}
		walk(value)
	}
}

// torNote matches the lines of Tor's exit list that have no address.
var torNote = regexp.MustCompile(`^(ExitNode|Published|LastStatus) `)

// readLines takes the entries of each line, and ignores the other words. It
// puts up with a heading and a few bad lines.
func (c *content) readLines(text string, add func(string) bool, wanted string) error {
	number, firstBad := 0, ""
	for line := range strings.Lines(text) {
		number++
		line, _, _ = strings.Cut(line, "#")
		line = strings.ReplaceAll(strings.TrimSpace(line), " - ", "-")
		if line == "" || line[0] == ';' || strings.HasPrefix(line, "//") || torNote.MatchString(line) {
			continue
		}
		line, _, _ = strings.Cut(line, " ;")
		before := c.entries
		for word := range strings.FieldsFuncSeq(line, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`,;|"'`+"\uFEFF", r) }) {
			// Past the first entry, an AS number only says whose range it is.
			if (c.entries == before || !isSystem(word)) && add(word) {
				c.entries++
			}
		}
		if c.entries == before {
			if c.skipped++; firstBad == "" {
				firstBad = fmt.Sprintf("line %d, %.60q", number, line)
			}
		}
	}
	if c.skipped > 0 && (c.entries == 0 || c.skipped > 2+c.entries/10) {
		return fmt.Errorf("this is not a list of %s: %d lines have none, such as %s", wanted, c.skipped, firstBad)
	}
	return nil
}

func isSystem(word string) bool { return len(word) > 2 && strings.EqualFold(word[:2], "AS") }

func (c *content) addAddress(word string) bool {
	if isSystem(word) {
		number, err := strconv.ParseUint(word[2:], 10, 32)
		if err == nil && number > 0 {
			c.systems[uint32(number)] = true
		}
		return err == nil
	}
	var prefixes []netip.Prefix
	if prefix, err := iprange.ParsePrefix(word); err == nil {
		prefixes = append(prefixes, prefix)
	} else if ip, ok := iprange.ParseAddr(word[strings.LastIndex(word, "/")+1:]); ok {
		// Lists of proxies have a port, and some a scheme.
		prefixes = append(prefixes, netip.PrefixFrom(ip, ip.BitLen()))
	} else if span, err := netipx.ParseIPRange(word); err == nil {
		prefixes = span.Prefixes()
	}
	for _, prefix := range prefixes {
		if c.ranges.Insert(prefix); prefix.Bits() < widestRange {
			c.tooWide = word
		}
	}
	return len(prefixes) > 0
}

var domainShape = regexp.MustCompile(`^([a-z0-9_-]+\.)+[a-z][a-z0-9-]+$`)

func (c *content) addDomain(word string) bool {
	domain, err := idna.ToASCII(strings.ToLower(strings.Trim(word, "*@.")))
	if err != nil || !domainShape.MatchString(domain) {
		return false
	}
	c.domains[domain] = true
	return true
}
