package web_test

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/formsieve/formsieve/internal/testkit"
)

func column(rows [][]string, name string) (values []string) {
	i := slices.Index(rows[0], name)
	for _, row := range rows[1:] {
		if i >= 0 && i < len(row) {
			values = append(values, row[i])
		}
	}
	return values
}

func TestExportsKeepEveryCharacterAndRunNothing(t *testing.T) {
	s := newSite(t)
	s.Configure(`{"layers":{"content":"off"}}`)
	long := strings.Repeat("😀 oak ", 8000)
	s.Post(testkit.Encode("value", "first", "=x", "1", "status", "married", "day", "mon", "day", "thu", "essay", long))
	values := []string{"=2+2", "+44 20 7946 0000", "-12.5", "01234", "Zoë", " @SUM(A1)", "a,\"b\"\nc", "_x0041_ <&> \x01"}
	for _, value := range values {
		s.Clock.Advance(time.Second)
		s.Post(testkit.Encode("value", value)).Expect(201)
	}
	s.Post(enquiry("_gotcha", "x"))
	slices.Reverse(values)

	reply := s.API("GET", "/forms/contact/export?format=csv", "").Expect(200)
	text, marked := strings.CutPrefix(reply.Body, "\uFEFF")
	rows, err := csv.NewReader(strings.NewReader(text)).ReadAll()
	check(t, err)
	equal(t, "the header", fmt.Sprint(marked, rows[0]), "true [id created_at value '=x status day essay files _status spam_score category tags ip user_agent referrer]")
	equal(t, "the cells", strings.Join(column(rows, "value"), "|"), "_x0041_ <&> \x01|a,\"b\"\nc|' @SUM(A1)|Zoë|01234|-12.5|'+44 20 7946 0000|'=2+2|first")
	equal(t, "a repeat", column(rows, "day")[8], "mon\nthu")
	equal(t, "the file's name", reply.Header.Get("Content-Disposition"), "attachment; filename=contact.csv")
	equal(t, "the dashboard's", s.owner().Open(contact+"/export?folder=inbox&format=csv").Body, reply.Body)

	book, err := excelize.OpenReader(strings.NewReader(s.API("GET", "/forms/contact/export?format=xlsx", "").Expect(200).Body))
	check(t, err)
	rows, err = book.GetRows(book.GetSheetName(0))
	check(t, err)
	equal(t, "the workbook's cells", strings.Join(column(rows, "value"), "|"), strings.Join(values, "|")+"|first")
	equal(t, "a text too long for a cell", column(rows, "essay")[8]+column(rows, "essay (2)")[8], long)

	lines := s.API("GET", "/forms/contact/export?format=jsonl&is_spam=true", "").Expect(200, `"status":"spam"`).Body
	equal(t, "lines of spam", strings.Count(lines, "\n"), 1)
	s.API("GET", "/forms/contact/export?q=nowhere", "").Expect(200, "id,created_at")
	s.API("GET", "/forms/contact/export?format=pdf", "").Expect(422)
	s.newTenant(t, "other").API("GET", "/forms/contact/export", "").Expect(404)
}

func TestOneAddressIsFoundExportedAndErased(t *testing.T) {
	o := newOffice(t)
	other := o.newTenant(t, "other")
	other.Do("POST", "/f/other", "email=ann@xn--bcher-kva.example").Expect(201)
	o.API("POST", "/forms", `{"slug":"second"}`).Expect(201)
	o.Do("POST", "/f/second", "email=ann@xn--bcher-kva.example").Expect(201)
	taught := o.Send(testkit.Encode("email", "Ann@Bücher.example", "message", testkit.SoftPitch))
	tenant{o.Client, "contact"}.mark(taught.ID, true)
	o.Post(saying("Write to 'ann@bücher.example'."))
	o.Post(enquiry("_gotcha", "ann@bücher.example"))
	owner := o.owner()
	owner.Press(contact+"/act", "do", "delete "+o.Send(saying("ann@bücher.example")).ID)
	for _, near := range []string{"joann@bücher.example", "jo.ann@bücher.example", "ann@bücher.example.org"} {
		o.Post(testkit.Encode("email", near))
	}

	const who = `{"email":" ann@bücher.example"}`
	equal(t, "records", strings.Count(o.API("POST", "/privacy/export", who).Expect(200).Body, `"form_id"`), 5)
	owner.Press("/dashboard/privacy", "email", "ann@bücher.example").Expect(200, "5 records")
	owner.Press("/dashboard/privacy/export", "email", "ann@bücher.example").Expect(200, "beeswax")
	o.API("POST", "/privacy/erase", `{"email":"%"}`).Expect(422)
	o.API("POST", "/privacy/erase", who).Expect(200, `"erased":5`)
	o.API("POST", "/privacy/export", who).Expect(200, `"submissions":[]`)
	o.API("GET", "/lessons", "").Expect(200, `"data":[]`)
	equal(t, "what is left", fmt.Sprint(len(o.List("")), len(o.deliveries("submission_id="+taught.ID))), "3 0")
	other.API("POST", "/privacy/erase", who).Expect(200, `"erased":1`)
}

func TestRetentionAndShortAddresses(t *testing.T) {
	o := newOffice(t)
	old, held := o.Send(enquiry(), from, "192.0.2.77"), o.Send(saying(testkit.Pitch), from, "2001:db8:1:2::9")
	o.newMails()
	o.Configure(`{"privacy":{"retention_days":2,"shorten_ips":true},"ip_blocklist":["203.0.113.5"],"challenge":{"mode":"off"}}`)
	waiting := o.Send(enquiry(), from, "198.51.100.9")
	equal(t, "a blocked address", o.Send(enquiry(), from, "203.0.113.5").Status, "spam")
	check(t, o.App.Sweep(t.Context()))
	equal(t, "the addresses", fmt.Sprint(o.Stored(old.ID).IP, " ", o.Stored(held.ID).IP, " ", waiting.IP), "192.0.2.0 2001:db8:1:: 198.51.100.0")

	o.Clock.Advance(3 * day)
	check(t, o.App.Sweep(t.Context()))
	if left := o.List(""); len(left) != 1 || left[0].ID != waiting.ID {
		t.Errorf("only the post that has not been delivered should be left: %+v", left)
	}
	equal(t, "in quarantine", len(o.List("status=quarantine")), 1)
	o.Configure(`{"privacy":{"quarantine_days":2}}`)
	check(t, o.App.Sweep(t.Context()))
	equal(t, "in quarantine, once that is limited", len(o.List("status=quarantine")), 0)
}
