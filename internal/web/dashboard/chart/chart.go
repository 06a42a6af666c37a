// Package chart lays numbers out for SVG. Everything is in a box of 100 by 100,
// which the page stretches, so that no text has to shrink on a phone.
package chart

import (
	"cmp"
	"fmt"
	"slices"
)

// Series is one colour of a chart.
type Series struct {
	Name, Class string
	Values      []int64
}

// Rect is a piece of a column or a bar.
type Rect struct {
	X, Y, Width, Height float64
	Class, Title        string
}

// Columns is a chart of stacked columns.
type Columns struct {
	Title, Note, Unit string
	// Axis names what the Labels are.
	Axis   string
	Labels []string
	Series []Series
	// Marks are upright lines.
	Marks []float64
}

// Top is the round number at the top of the chart, or 0 if it is empty.
func (c Columns) Top() int64 {
	var highest int64
	for i := range c.Labels {
		var sum int64
		for _, s := range c.Series {
			sum += s.Values[i]
		}
		highest = max(highest, sum)
	}
	for scale := int64(1); highest > 0; scale *= 10 {
		for _, step := range []int64{2, 4, 6, 8, 10} {
			if step*scale >= highest {
				return step * scale
			}
		}
	}
	return 0
}

// Half is the number halfway up.
func (c Columns) Half() int64 { return c.Top() / 2 }

// Ticks are the first, the middle and the last label.
func (c Columns) Ticks() []string {
	return []string{c.Labels[0], c.Labels[len(c.Labels)/2], c.Labels[len(c.Labels)-1]}
}

// Rects draws every value above zero high enough to be seen.
func (c Columns) Rects() (rects []Rect) {
	step, top := 100/float64(len(c.Labels)), float64(c.Top())
	for i, label := range c.Labels {
		y := 100.0
		for _, s := range c.Series {
			if n := s.Values[i]; n > 0 {
				height := max(100*float64(n)/top, 1)
				y -= height
				rects = append(rects, Rect{step * (float64(i) + 0.12), y, step * 0.76, height, s.Class, fmt.Sprintf("%s, %s: %d%s", label, s.Name, n, c.Unit)})
			}
		}
	}
	return rects
}

// Bar is one line of a ranking.
type Bar struct {
	Label, Link, Note string
	Value             int64
	Width             float64
}

// Ranking is a chart of bars, longest first.
type Ranking struct {
	Title, Note, Empty string
	Bars               []Bar
}

// Rank keeps the n longest bars.
func Rank(bars []Bar, n int) []Bar {
	slices.SortFunc(bars, func(a, b Bar) int { return cmp.Or(cmp.Compare(b.Value, a.Value), cmp.Compare(a.Label, b.Label)) })
	return Scale(bars[:min(len(bars), n)])
}

// Scale sizes bars against the first, and keeps their order.
func Scale(bars []Bar) []Bar {
	for i := range bars {
		bars[i].Width = min(max(100*float64(bars[i].Value)/float64(max(bars[0].Value, 1)), 1), 100)
	}
	return bars
}
