package tokenizer

import (
	"bytes"
	"errors"
	"fmt"
	"unicode/utf8"
)

const (
	root int32 = 0
	none int32 = -1
)

// trie finds pieces byte by byte. Its nodes are numbered level by level, so
// that a node's children are next to each other.
type trie struct {
	// label is the byte that leads to each node.
	label []byte
	// firstChild has one more entry, which ends the last node's children.
	firstChild []int32
	// piece is the index of the piece that ends at each node, or none.
	piece []int32
}

func (t *trie) child(node int32, b byte) int32 {
	first := t.firstChild[node]
	i := bytes.IndexByte(t.label[first:t.firstChild[node+1]], b)
	if i < 0 {
		return none
	}
	return first + int32(i)
}

func newTrie(joined, lengths []byte) (*trie, error) {
	// In sorted order, a piece adds a node for each byte past those that it shares with the one before.
	var levelSizes [256]int32
	err := eachPiece(joined, lengths, func(_ int32, piece []byte, shared int) {
		for depth := shared + 1; depth <= len(piece); depth++ {
			levelSizes[depth]++
		}
	})
	if err != nil {
		return nil, err
	}
	// next is the number of each level's next node.
	var next [len(levelSizes) + 1]int32
	next[0] = root + 1
	for depth, size := range levelSizes {
		next[depth+1] = next[depth] + size
	}
	nodes := next[len(levelSizes)]

	t := &trie{label: make([]byte, nodes), firstChild: make([]int32, nodes+1), piece: make([]int32, nodes)}
	t.firstChild[root] = next[1]
	t.firstChild[nodes] = nodes
	t.piece[root] = none
	err = eachPiece(joined, lengths, func(index int32, piece []byte, shared int) {
		for depth := shared + 1; depth <= len(piece); depth++ {
			node := next[depth]
			next[depth]++
			t.label[node] = piece[depth-1]
			t.firstChild[node] = next[depth+1]
			t.piece[node] = none
		}
		t.piece[next[len(piece)]-1] = index
	})
	return t, err
}

// eachPiece checks the pieces, and visits each with the number of bytes that it shares with the one before.
func eachPiece(joined, lengths []byte, visit func(index int32, piece []byte, shared int)) error {
	if len(lengths) == 0 {
		return errors.New("there are no pieces")
	}
	var previous []byte
	for i, length := range lengths {
		if int(length) > len(joined) {
			return errors.New("the pieces are shorter than their lengths say")
		}
		piece := joined[:length]
		if !utf8.Valid(piece) {
			return fmt.Errorf("piece %d is not UTF-8", FirstPiece+i)
		}
		if bytes.Compare(previous, piece) >= 0 {
			return fmt.Errorf("piece %d is empty, repeated or out of order", FirstPiece+i)
		}
		shared := 0
		for shared < len(previous) && previous[shared] == piece[shared] {
			shared++
		}
		visit(int32(i), piece, shared)
		previous = piece
		joined = joined[length:]
	}
	if len(joined) > 0 {
		return errors.New("the pieces are longer than their lengths say")
	}
	return nil
}
