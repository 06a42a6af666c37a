package encoder

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"math"

	"github.com/formsieve/formsieve/sieve/internal/encoder/kernel"
	"github.com/formsieve/formsieve/sieve/internal/encoder/tokenizer"
)

const (
	magic   = "FSENCODR"
	version = 1
	// alignment divides the offset of every section. The header is padded to it.
	alignment = 64
	// trailerSize covers the settings' size and the checksum.
	trailerSize = 8
	// maxWeight is far above any trained value.
	maxWeight = 1e6
)

// header starts a file.
type header struct {
	Magic   [8]byte
	Version uint32
	ID      [8]byte
	// Pieces counts the special ids too.
	Pieces, PieceBytes, Positions             uint32
	Layers, Width, InnerWidth, AttentionHeads uint32
	Heads, VectorWidth                        uint32
	Epsilon                                   float32
}

// Load checks and reads a model file. It keeps data, which must not change:
// the embeddings and the layers' weights are used where they are.
func Load(data []byte) (*Model, error) {
	if !bytes.HasPrefix(data, []byte(magic)) {
		return nil, errors.New("this is not a Formsieve model file")
	}
	if len(data) < alignment+trailerSize {
		return nil, errors.New("the model file is cut short")
	}
	m := &Model{kernels: kernel.Fastest()}
	if _, err := binary.Decode(data, binary.LittleEndian, &m.header); err != nil {
		return nil, err
	}
	if m.Version != version {
		return nil, fmt.Errorf("the model file has format %d, and this program reads format %d", m.Version, version)
	}
	checked := len(data) - crc32.Size
	if crc32.ChecksumIEEE(data[:checked]) != binary.LittleEndian.Uint32(data[checked:]) {
		return nil, errors.New("the model file is damaged or cut short: its checksum is wrong")
	}
	if err := m.read(data[alignment:]); err != nil {
		return nil, fmt.Errorf("the model file is invalid: %w", err)
	}
	return m, nil
}

func (h *header) validate() error {
	limits := []struct {
		name                     string
		value, least, most, unit uint32
	}{
		{"number of pieces", h.Pieces, tokenizer.FirstPiece + 1, 500_000, 1},
		{"size of the pieces", h.PieceBytes, 1, 16 << 20, 1},
		{"number of tokens", h.Positions, 3, 512, 1},
		{"number of layers", h.Layers, 1, 48, 1},
		{"width", h.Width, kernel.TileRows, 1024, kernel.TileRows},
		{"inner width", h.InnerWidth, kernel.TileRows, 4096, kernel.TileRows},
		{"number of attention heads", h.AttentionHeads, 1, 128, 1},
		{"number of heads", h.Heads, 1, 1024, 1},
		{"vector's width", h.VectorWidth, 1, 1024, 1},
	}
	for _, limit := range limits {
		if limit.value < limit.least || limit.value > limit.most {
			return fmt.Errorf("the %s is %d, and must be from %d to %d", limit.name, limit.value, limit.least, limit.most)
		}
		if limit.value%limit.unit != 0 {
			return fmt.Errorf("the %s is %d, and must be a multiple of %d", limit.name, limit.value, limit.unit)
		}
	}
	if h.Width%(h.AttentionHeads*kernel.AttentionRows) != 0 {
		return fmt.Errorf("each attention head's width must be a multiple of %d", kernel.AttentionRows)
	}
	if h.Epsilon > 0 && h.Epsilon < 1 {
		return nil
	}
	return fmt.Errorf("epsilon is %g, and must be between 0 and 1", h.Epsilon)
}

// read takes all that follows the header.
func (m *Model) read(data []byte) error {
	if err := m.validate(); err != nil {
		return err
	}
	end := len(data) - trailerSize
	settingsSize := binary.LittleEndian.Uint32(data[end:])
	if int64(settingsSize) > int64(end) {
		return errors.New("the settings are larger than the file")
	}
	settingsStart := end - int(settingsSize)
	m.settings = data[settingsStart:end:end]
	if !json.Valid(m.settings) {
		return errors.New("the settings are not JSON")
	}

	s := &sections{rest: data[:settingsStart]}
	pieces := int(m.Pieces) - tokenizer.FirstPiece
	lengths := s.bytes(pieces)
	costs := s.uint16s(pieces)
	joined := s.bytes(int(m.PieceBytes))
	m.readWeights(s)
	if s.err != nil {
		return s.err
	}
	if len(s.rest) > 0 {
		return errors.New("it is longer than its dimensions say")
	}
	var err error
	m.tokenizer, err = tokenizer.New(joined, lengths, costs)
	return err
}

func (m *Model) readWeights(s *sections) {
	pieces := int(m.Pieces) - tokenizer.FirstPiece
	width := int(m.Width)
	inner := int(m.InnerWidth)
	m.words = embeddings{
		specials:   s.floats(tokenizer.FirstPiece * width),
		levels:     s.floats(16),
		scales:     s.floats(256),
		scaleCodes: s.bytes(pieces),
		codes:      s.bytes(pieces * width / 2),
	}
	m.positions = s.floats(m.MaxTokens() * width)
	m.embeddingNorm = s.norm(width)
	for range m.Layers {
		m.layers = append(m.layers, layer{
			queryKeyValue:   s.matrix(3*width, width),
			attentionOutput: s.matrix(width, width),
			attentionNorm:   s.norm(width),
			intermediate:    s.matrix(inner, width),
			output:          s.matrix(width, inner),
			outputNorm:      s.norm(width),
		})
	}
	m.heads = projection{weights: s.floats(int(m.Heads) * width), biases: s.floats(int(m.Heads))}
	m.vector = projection{weights: s.scaledRows(int(m.VectorWidth), width), biases: s.floats(int(m.VectorWidth))}
}

// sections reads a file's sections in turn. After an error it returns nothing more.
type sections struct {
	rest []byte
	err  error
}

func (s *sections) bytes(size int) []byte {
	padded := (size + alignment - 1) / alignment * alignment
	if s.err == nil && padded > len(s.rest) {
		s.err = errors.New("it is shorter than its dimensions say")
	}
	if s.err != nil {
		return nil
	}
	section := s.rest[:size:size]
	s.rest = s.rest[padded:]
	return section
}

func (s *sections) uint16s(count int) []uint16 {
	section := s.bytes(2 * count)
	values := make([]uint16, len(section)/2)
	for i := range values {
		values[i] = binary.LittleEndian.Uint16(section[2*i:])
	}
	return values
}

func (s *sections) floats(count int) []float32 {
	section := s.bytes(4 * count)
	values := make([]float32, len(section)/4)
	for i := range values {
		values[i] = math.Float32frombits(binary.LittleEndian.Uint32(section[4*i:]))
		size := math.Abs(float64(values[i]))
		if math.IsNaN(size) || size > maxWeight {
			s.err = fmt.Errorf("a weight is %g, and must be within ±%g", values[i], maxWeight)
			return nil
		}
	}
	return values
}

func (s *sections) norm(width int) []kernel.Affine {
	weights := s.floats(width)
	biases := s.floats(width)
	affine := make([]kernel.Affine, len(biases))
	for i := range affine {
		affine[i] = kernel.Affine{Weight: weights[i], Bias: biases[i]}
	}
	return affine
}

func (s *sections) matrix(rows, columns int) *kernel.Matrix {
	weights := s.bytes(rows * columns)
	scales := s.floats(rows)
	biases := s.floats(rows)
	if s.err != nil {
		return nil
	}
	matrix, err := kernel.NewMatrix(weights, scales, biases)
	s.err = err
	return matrix
}

// scaledRows reads int8 rows and then their scales.
func (s *sections) scaledRows(rows, columns int) []float32 {
	codes := s.bytes(rows * columns)
	scales := s.floats(rows)
	values := make([]float32, len(scales)*columns)
	for i := range values {
		values[i] = float32(int8(codes[i])) * scales[i/columns]
	}
	return values
}
