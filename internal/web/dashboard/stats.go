package dashboard

import (
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"time"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/internal/web/dashboard/chart"
	"github.com/formsieve/formsieve/sieve"
)

type statsPage struct {
	Days                          int
	Posts, Held, Released, Missed int64
	Columns                       []chart.Columns
	Rankings                      []chart.Ranking
}

var verdicts = []sieve.Verdict{sieve.Clean, sieve.Suspicious, sieve.LikelySpam, sieve.DefiniteSpam}

func percent(part, whole int64) int64 { return (200*part + whole) / max(2*whole, 1) }

// Rate is the share of posts that were held.
func (p statsPage) Rate() int64 { return percent(p.Held, p.Posts) }

// Periods are the numbers of days that a chart can cover.
func (*visit) Periods() []int { return []int{7, 30, 90} }

func (v *visit) period() int {
	if days, _ := strconv.Atoi(v.r.URL.Query().Get("days")); slices.Contains(v.Periods(), days) {
		return days
	}
	return 30
}

func showStats(v *visit) error {
	p := statsPage{Days: v.period()}
	first := v.app.Now().UTC().Truncate(24*time.Hour).AddDate(0, 0, 1-p.Days)
	trends, busiest, err := v.Session.Trends(v.ctx, v.Form, first)
	if err != nil {
		return err
	}
	p.addDays(trends, first)
	p.Columns = slices.Insert(p.Columns, 2, scoreChart(trends, v.Form.Settings.Thresholds))

	var addresses []chart.Bar
	for _, a := range busiest {
		addresses = append(addresses, chart.Bar{Label: a.IP, Value: a.Posts, Note: number(a.Held) + " held", Link: v.At("/all?ip=" + url.QueryEscape(a.IP))})
	}
	p.Rankings = []chart.Ranking{
		{Title: "Catches by layer", Note: "Each held post counts for the layer that gave it most points.", Empty: "Nothing was held.", Bars: ranked(trends.HeldBy)},
		{Title: "Catches by signal", Note: "How many posts showed each sign of spam.", Empty: "No post showed any.", Bars: ranked(trends.BySignal)},
		{Title: "Busiest addresses", Note: "Among the newest " + number(app.BusiestAmong) + " stored posts.", Empty: "No stored post has an address.", Bars: chart.Rank(addresses, 10)},
		{Title: "Why real messages were held", Note: "The main reason for each post that you approved.", Empty: "You have approved no held post.", Bars: ranked(trends.Wronged)},
	}
	return v.show("stats", "Statistics", p)
}

// ranked leaves out the signals that are only notes, which have no words of their own.
func ranked(counts map[string]int64) []chart.Bar {
	var bars []chart.Bar
	for name, n := range counts {
		if word(name) != name {
			bars = append(bars, chart.Bar{Label: word(name), Value: n})
		}
	}
	return chart.Rank(bars, 10)
}

func verdictSeries(length int) []chart.Series {
	series := make([]chart.Series, len(verdicts))
	for i, verdict := range verdicts {
		series[i] = chart.Series{Name: word(verdict), Class: string(verdict), Values: make([]int64, length)}
	}
	return series
}

func (p *statsPage) addDays(trends store.Trends, first time.Time) {
	labels, byVerdict := make([]string, p.Days), verdictSeries(p.Days)
	rate, released, missed := make([]int64, p.Days), make([]int64, p.Days), make([]int64, p.Days)
	for i := range labels {
		date := first.AddDate(0, 0, i)
		labels[i] = date.Format("2 Jan")
		day := trends.Days[date.Format(time.DateOnly)]
		if day == nil {
			continue
		}
		var posts int64
		for j, verdict := range verdicts {
			byVerdict[j].Values[i] = day.ByVerdict[string(verdict)]
			posts += byVerdict[j].Values[i]
		}
		rate[i], released[i], missed[i] = percent(day.Held, posts), day.Released, day.Missed
		p.Posts, p.Held, p.Released, p.Missed = p.Posts+posts, p.Held+day.Held, p.Released+day.Released, p.Missed+day.Missed
	}
	p.Columns = []chart.Columns{
		{Title: "Posts by verdict", Note: "Days are in UTC. Deleted posts still count.", Axis: "Day", Labels: labels, Series: byVerdict},
		{Title: "Spam rate", Note: "The share of each day's posts that was held.", Unit: "%", Axis: "Day", Labels: labels, Series: []chart.Series{{Name: "Held", Class: "likely_spam", Values: rate}}},
		{Title: "Your corrections", Note: "By the day that the post came.", Axis: "Day", Labels: labels, Series: []chart.Series{
			{Name: "Real, but held", Class: "definite_spam", Values: released}, {Name: "Spam, but delivered", Class: "suspicious", Values: missed},
		}},
	}
}

// scoreChart colours each score by the verdict that it would get today.
func scoreChart(trends store.Trends, t sieve.Thresholds) chart.Columns {
	c := chart.Columns{
		Title: "Scores against your thresholds", Axis: "Score", Series: verdictSeries(len(trends.Scores)),
		Note: fmt.Sprintf("The lines are at %d, %d and %d. A rule that names a verdict puts a post right on its line.", t.Suspicious, t.LikelySpam, t.DefiniteSpam),
	}
	for score, n := range trends.Scores {
		if slices.Contains([]int{t.Suspicious, t.LikelySpam, t.DefiniteSpam}, score) {
			c.Marks = append(c.Marks, 100*float64(score)/float64(len(trends.Scores)))
		}
		c.Labels, c.Series[len(c.Marks)].Values[score] = append(c.Labels, strconv.Itoa(score)), n
	}
	return c
}
