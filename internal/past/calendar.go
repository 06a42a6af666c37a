package past

import (
	"errors"
	"fmt"
	"slices"
	"time"
)

const (
	firstYear = 1990
	// leeway is for a clock that was set to another zone than the one assumed.
	leeway = 48 * time.Hour
)

// calendar works out the order of day and month from all the dates of one file.
type calendar struct {
	now time.Time
	// Each of these quotes the first date that showed it, by order.
	ruledOut, unlikely [len(Orders)]string
	differ             [len(Orders)][len(Orders)]string
	given              bool
}

func newCalendar(order string, now time.Time) *calendar {
	c := &calendar{now: now, given: order != ""}
	for i, name := range Orders {
		if c.given && name != order {
			c.ruledOut[i] = "--date-order " + order
		}
	}
	return c
}

func (c *calendar) note(place, text string, date Date) error {
	quote := func() string { return fmt.Sprintf("%s: %.40q", place, text) }
	before := c.ruledOut
	for i, t := range date {
		if t.IsZero() && c.ruledOut[i] == "" {
			c.ruledOut[i] = quote()
		}
		if (t.Year() < firstYear || t.After(c.now.Add(leeway))) && c.unlikely[i] == "" {
			c.unlikely[i] = quote() + " is " + t.Format("2 January 2006")
		}
		for j := range i {
			if !t.Equal(date[j]) && c.differ[j][i] == "" {
				c.differ[j][i] = quote() + " can be " + date[j].Format("2 January 2006") + " or " + t.Format("2 January 2006")
			}
		}
	}
	if slices.Contains(c.ruledOut[:], "") {
		return nil
	}
	other := before[slices.IndexFunc(date[:], func(t time.Time) bool { return !t.IsZero() })]
	if c.given {
		return fmt.Errorf("%.40q does not fit %s", text, other)
	}
	return fmt.Errorf("%.40q has its day and month in another order than %s; write the dates one way", text, other)
}

// order returns an index of Orders. That one reading lies in the future is no
// proof of the other, for the column may be the wrong one.
func (c *calendar) order() (int, error) {
	first := slices.Index(c.ruledOut[:], "")
	for i := first + 1; i < len(Orders); i++ {
		if c.ruledOut[i] == "" && c.differ[first][i] != "" {
			return 0, fmt.Errorf("%s; say which with --date-order %s or --date-order %s", c.differ[first][i], Orders[first], Orders[i])
		}
	}
	if c.unlikely[first] != "" {
		return 0, errors.New(c.unlikely[first] + ", when no post can have been sent; correct it, or name another column with --date-column")
	}
	return first, nil
}
