package past

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Orders are the ways to read a date such as 03/04/05.
var Orders = [...]string{"dmy", "mdy", "ymd"}

// Date is a moment under each of the Orders, and zero where that order cannot read it.
type Date [len(Orders)]time.Time

func certain(t time.Time) Date { return Date{t, t, t} }

var errNotADate = errors.New("is not a date such as 2026-03-25 14:30")

var (
	number   = regexp.MustCompile(`^(\d+)(?:[.,](\d+))?$`)
	compact  = regexp.MustCompile(`^((?:19|20)\d\d)(\d\d)(\d\d)(?:t?(\d\d)(\d\d)(\d\d)(z|[+-]\d{4})?)?$`)
	rounded  = regexp.MustCompile(`^\d[.,]\d+e\+\d+$`)
	clock    = regexp.MustCompile(`(?:^|[\st_,])(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?\s*(?:([ap])\.?\s?m\b\.?)?\s*(?:(?:gmt|utc)?\s?([+-]\d\d?)(?::?(\d\d))?\b(?:\s(?:[a-z]{3,5}$|\(.*\)$))?)?`)
	dateWord = regexp.MustCompile(`\d+|\p{Latin}+`)
	zoneName = regexp.MustCompile(`^[a-z]{1,4}t$`)
)

// parseDate reads a date that names no zone as one of zone.
func parseDate(text string, zone *time.Location) (Date, error) {
	// Fields also takes the no-break spaces that spreadsheets put before AM and PM.
	text = strings.ToLower(strings.Join(strings.Fields(strings.TrimPrefix(text, "'")), " "))
	if m := compact.FindStringSubmatch(text); m != nil {
		text = fmt.Sprintf("%s-%s-%s %s:%s:%s%s", m[1], m[2], m[3], cmp.Or(m[4], "00"), cmp.Or(m[5], "00"), cmp.Or(m[6], "00"), m[7])
	}
	if m := number.FindStringSubmatch(text); m != nil {
		return parseNumber(m[1], m[2], zone)
	}
	if rounded.MatchString(text) {
		return Date{}, errors.New("has been rounded by a spreadsheet; import the file as it was exported")
	}

	w := written{zone: zone}
	if m := clock.FindStringSubmatch(text); m != nil {
		if !w.setClock(m) {
			return Date{}, errNotADate
		}
		text = strings.Replace(text, m[0], " ", 1)
	}
	for _, word := range dateWord.FindAllString(text, -1) {
		if !w.add(word) {
			return Date{}, errNotADate
		}
	}
	date := w.date()
	if date == (Date{}) {
		return date, errNotADate
	}
	return w.inNamedZone(date)
}

// parseNumber tells the units apart by size: no two give a likely year for one number.
func parseNumber(whole, fraction string, zone *time.Location) (Date, error) {
	n, _ := strconv.ParseInt(whole, 10, 64) // the lengths below all fit
	part, _ := strconv.ParseFloat("0."+fraction, 64)
	switch len(whole) {
	case 5: // a spreadsheet's days
		return certain(time.Date(1899, 12, 30+int(n), 0, 0, int(math.Round(part*86400)), 0, zone)), nil
	case 9, 10:
		return certain(time.Unix(n, int64(math.Round(part*1e6))*1000)), nil
	case 12, 13:
		return certain(time.UnixMilli(n)), nil
	case 15, 16:
		return certain(time.UnixMicro(n)), nil
	}
	return Date{}, errNotADate
}

// written is the parts of a date.
type written struct {
	numbers                    []string
	month                      int
	hour, minute, second, nano int
	zone                       *time.Location
	abbreviation               string
}

// atoi is for digits that a pattern has matched, and gives 0 for none.
func atoi(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

func (w *written) setClock(m []string) bool {
	w.hour, w.minute, w.second, w.nano = atoi(m[1]), atoi(m[2]), atoi(m[3]), atoi((m[4] + "000000000")[:9])
	if half := m[5]; half == "p" && w.hour < 12 {
		w.hour += 12
	} else if half == "a" && w.hour == 12 {
		w.hour = 0
	}
	if m[6] != "" {
		w.zone = time.FixedZone("", 3600*atoi(m[6])+60*atoi(m[6][:1]+m[7]))
	}
	return w.hour < 24 && w.minute < 60 && w.second < 60 && max(atoi(m[6]), -atoi(m[6])) < 15 && atoi(m[7]) < 60
}

func (w *written) add(word string) bool {
	switch month := monthOf(word); {
	case word[0] <= '9':
		w.numbers = append(w.numbers, word)
	case word == "z" || word == "utc" || word == "gmt":
		w.zone = time.UTC
	case month > 0 && w.month == 0:
		w.month = month
	case isFiller(word):
	case zoneName.MatchString(word):
		w.abbreviation = strings.ToUpper(word)
	default:
		return false
	}
	return true
}

func (w *written) date() Date {
	n := w.numbers
	switch {
	case w.month > 0 && len(n) == 2 && len(n[0]) == 4:
		return certain(w.on(n[0], strconv.Itoa(w.month), n[1]))
	case w.month > 0 && len(n) == 2:
		return certain(w.on(n[1], strconv.Itoa(w.month), n[0]))
	case w.month > 0 || len(n) != 3:
		return Date{}
	case len(n[0]) == 4:
		return certain(w.on(n[0], n[1], n[2]))
	}
	return Date{w.on(n[2], n[1], n[0]), w.on(n[2], n[0], n[1]), w.on(n[0], n[1], n[2])}
}

// on returns the zero time if there is no such day.
func (w *written) on(year, month, day string) time.Time {
	y, m, d := atoi(year), time.Month(atoi(month)), atoi(day)
	switch {
	case len(year) == 2 && y < 90:
		y += 2000
	case len(year) == 2:
		y += 1900
	case len(year) != 4:
		return time.Time{}
	}
	if check := time.Date(y, m, d, 0, 0, 0, 0, time.UTC); len(day) > 2 || len(month) > 2 || check.Day() != d || check.Month() != m {
		return time.Time{}
	}
	return time.Date(y, m, d, w.hour, w.minute, w.second, w.nano, w.zone)
}

// inNamedZone takes an abbreviation only from the zone that was given, since
// CST, IST and BST each stand for several.
func (w *written) inNamedZone(date Date) (Date, error) {
	if w.abbreviation == "" {
		return date, nil
	}
	for i, t := range date {
		if t.IsZero() {
			continue
		}
		_, written := t.Zone()
		date[i] = time.Time{}
		for _, months := range []int{0, 3, 6, 9} {
			if name, offset := t.AddDate(0, months, 0).Zone(); name == w.abbreviation {
				date[i] = t.Add(time.Duration(written-offset) * time.Second)
				break
			}
		}
	}
	if date == (Date{}) {
		return date, fmt.Errorf("is in the zone %s; name its place with --timezone, such as America/Chicago", w.abbreviation)
	}
	return date, nil
}
