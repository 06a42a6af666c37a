package encoder

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// withChecksum mends a changed file's checksum, so that Load looks further.
func withChecksum(data []byte) []byte {
	checked := len(data) - crc32.Size
	if checked >= 0 {
		binary.LittleEndian.PutUint32(data[checked:], crc32.ChecksumIEEE(data[:checked]))
	}
	return data
}

func patched(data []byte, offset int, patch []byte) []byte {
	data = slices.Clone(data)
	copy(data[offset:], patch)
	return withChecksum(data)
}

func TestLoad(t *testing.T) {
	m := load(t, readFile(t, tinyModel))
	if string(m.Settings()) != `{"purpose": "tests"}` || m.MaxTokens() != 56 {
		t.Errorf("got the settings %s and %d tokens", m.Settings(), m.MaxTokens())
	}
}

func TestLoadNamesWhatIsWrong(t *testing.T) {
	good := readFile(t, tinyModel)
	m := load(t, good)
	withHeader := func(change func(*header)) []byte {
		h := m.header
		change(&h)
		encoded, err := binary.Append(nil, binary.LittleEndian, h)
		if err != nil {
			t.Fatal(err)
		}
		return patched(good, 0, encoded)
	}
	encodeFloat := func(x float32) []byte { return binary.LittleEndian.AppendUint32(nil, math.Float32bits(x)) }
	position := bytes.Index(good, encodeFloat(m.positions[0]))
	settings := bytes.Index(good, m.Settings())
	firstPiece := bytes.Index(good, []byte("aaa"))
	flipped := slices.Clone(good)
	flipped[len(good)/2] ^= 1

	for name, c := range map[string]struct {
		data []byte
		want string
	}{
		"empty":                {nil, "not a Formsieve model"},
		"another kind of file": {[]byte("PK\x03\x04"), "not a Formsieve model"},
		"only a start":         {good[:20], "cut short"},
		"half":                 {good[:len(good)/2], "checksum"},
		"a flipped bit":        {flipped, "checksum"},
		"a later format":       {withHeader(func(h *header) { h.Version = 2 }), "has format 2"},
		"huge vocabulary":      {withHeader(func(h *header) { h.Pieces = math.MaxUint32 }), "number of pieces is 4294967295"},
		"odd width":            {withHeader(func(h *header) { h.Width = 50 }), "multiple of 16"},
		"no attention heads":   {withHeader(func(h *header) { h.AttentionHeads = 0 }), "from 1 to 128"},
		"narrow heads":         {withHeader(func(h *header) { h.AttentionHeads = 4 }), "multiple of 8"},
		"no epsilon":           {withHeader(func(h *header) { h.Epsilon = 0 }), "epsilon is 0"},
		"a section too few":    {withChecksum(slices.Concat(good[:settings-alignment], good[settings:])), "shorter than its dimensions"},
		"a section too many":   {withChecksum(slices.Concat(good[:settings], make([]byte, alignment), good[settings:])), "longer than its dimensions"},
		"not a number":         {patched(good, position, encodeFloat(float32(math.NaN()))), "a weight is NaN"},
		"a huge weight":        {patched(good, position, encodeFloat(-1e30)), "a weight is -1e+30"},
		"broken settings":      {patched(good, settings, []byte("?")), "not JSON"},
		"huge settings":        {patched(good, len(good)-trailerSize, []byte{255, 255, 255, 255}), "larger than the file"},
		"unsorted pieces":      {patched(good, firstPiece, []byte("zzz")), "out of order"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := Load(c.data)
			if err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want an error with %q", err, c.want)
			}
		})
	}
}

// checkChangedFile expects a changed file to be refused or else to run.
func checkChangedFile(t *testing.T, good []byte, offset uint32, patch []byte, cut uint16) {
	data := good[:max(1, len(good)-int(cut))]
	m, err := Load(patched(data, int(offset%uint32(len(data))), patch))
	if err != nil {
		return
	}
	m.Tokenize("could you quote for oak shelves? 价格")
	out := m.Run(spreadIDs(m, m.MaxTokens()))
	if len(out.Heads) != int(m.Heads) || len(out.Vector) != int(m.VectorWidth) || len(out.TokenScores) != m.MaxTokens()-2 {
		t.Errorf("the output %v does not fit the header %+v", out, m.header)
	}
}

// This does without testkit, whose dependencies are slow to build for TestOnARM64.
func TestChangedFilesAreRefusedOrRun(t *testing.T) {
	good := readFile(t, tinyModel)
	random := rand.New(rand.NewPCG(1, 0))
	for range 200 {
		patch := binary.LittleEndian.AppendUint32(nil, random.Uint32())
		checkChangedFile(t, good, random.Uint32N(alignment), patch[:1], 0)
		checkChangedFile(t, good, random.Uint32(), patch, 0)
	}
}

func FuzzLoad(f *testing.F) {
	good := readFile(f, tinyModel)
	for offset := uint32(0); offset <= alignment; offset += 4 {
		f.Add(offset, []byte{16}, uint16(0))
	}
	f.Add(uint32(20_000), []byte{127, 127}, uint16(0))
	f.Add(uint32(0), []byte{}, uint16(100))
	f.Fuzz(func(t *testing.T, offset uint32, patch []byte, cut uint16) {
		checkChangedFile(t, good, offset, patch, cut)
	})
}
