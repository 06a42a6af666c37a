// Package fingerprint shares what owners have marked as spam, between
// workspaces and between installations, as keyed hashes and nothing else.
package fingerprint

import (
	"cmp"
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"
	"slices"

	"github.com/formsieve/formsieve/sieve"
)

// matchingBands is how many bands two fingerprints share if they are of one text.
const matchingBands = 2

// Key hides fingerprints from whoever lacks it, who could otherwise test a guess at the text.
type Key [16]byte

// keyer is AES as a keyed hash of one short block.
type keyer struct{ cipher.Block }

func (k Key) keyer() keyer {
	block, _ := aes.NewCipher(k[:]) // the size is right
	return keyer{block}
}

func (k keyer) apply(f sieve.Fingerprint) sieve.Fingerprint {
	var block [aes.BlockSize]byte
	for i, band := range f {
		binary.BigEndian.PutUint64(block[:], band)
		binary.BigEndian.PutUint64(block[8:], uint64(i))
		k.Encrypt(block[:], block[:])
		f[i] = binary.BigEndian.Uint64(block[:])
	}
	return f
}

// Report is one owner's word that a text is spam. Its JSON is part of an export.
type Report struct {
	// Reporter tells owners apart, and says nothing else of them.
	Reporter int `json:"reporter"`
	// Bands is the keyed fingerprint, big-endian.
	Bands []byte `json:"bands"`
}

const bandsSize = 8 * len(sieve.Fingerprint{})

// Reports turns one owner's fingerprints into reports.
func (k Key) Reports(reporter int, fingerprints []sieve.Fingerprint) []Report {
	keyer, reports := k.keyer(), make([]Report, len(fingerprints))
	for i, f := range fingerprints {
		reports[i] = Report{Reporter: reporter, Bands: make([]byte, 0, bandsSize)}
		for _, band := range keyer.apply(f) {
			reports[i].Bands = binary.BigEndian.AppendUint64(reports[i].Bands, band)
		}
	}
	return reports
}

// Set finds the reports of near copies. It never changes.
type Set struct {
	keyer     keyer
	entries   []entry
	reporters []int
}

type entry struct {
	band   uint64
	report int32
}

// NewSet indexes reports that were made with key.
func NewSet(key Key, reports []Report) *Set {
	s := &Set{keyer: key.keyer(), reporters: make([]int, len(reports))}
	for i, r := range reports {
		s.reporters[i] = r.Reporter
		for bands := r.Bands; len(bands) >= 8; bands = bands[8:] {
			s.entries = append(s.entries, entry{binary.BigEndian.Uint64(bands), int32(i)})
		}
	}
	slices.SortFunc(s.entries, func(a, b entry) int { return cmp.Compare(a.band, b.band) })
	return s
}

// Reporters counts the owners who reported a near copy, however often each did.
// except is the one who asks, or -1.
func (s *Set) Reporters(f sieve.Fingerprint, except int) int {
	bands, reporters := map[int32]int{}, map[int]bool{}
	for _, band := range s.keyer.apply(f) {
		at, _ := slices.BinarySearchFunc(s.entries, band, func(e entry, band uint64) int { return cmp.Compare(e.band, band) })
		for ; at < len(s.entries) && s.entries[at].band == band; at++ {
			report := s.entries[at].report
			if bands[report]++; bands[report] == matchingBands && s.reporters[report] != except {
				reporters[s.reporters[report]] = true
			}
		}
	}
	return len(reporters)
}
