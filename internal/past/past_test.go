package past

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"pgregory.net/rapid"

	"github.com/formsieve/formsieve/internal/testkit"
)

var now = time.Date(2026, 12, 1, 0, 0, 0, 0, time.UTC)

// read gives each post as date, label, sender and fields.
func read(t *testing.T, r Reader, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "export")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	var posts []Post
	source, err := r.File(path, now, func(p Post) error {
		posts = append(posts, p)
		return nil
	})
	if err != nil {
		return err.Error()
	}
	var all []string
	for _, p := range posts {
		data, _ := p.Fields.MarshalJSON()
		label := [...]string{"-", "ham", "undecided", "spam"}[p.Label]
		all = append(all, fmt.Sprintf("%s %s [%s] %s", p.Date[source.Order].UTC().Format(time.DateTime), label, p.IP, data))
	}
	return strings.Join(all, "\n")
}

func TestEachServicesExportGivesTheMessageAlone(t *testing.T) {
	const at = "2026-03-25 14:30:05 "
	for name, c := range map[string][2]string{
		"Formspree": {
			`{"fields":["_date"],"submissions":[{"_id":2,"_date":"2026-03-25T14:30:05.707632","date":"soon","data":{"a":1},"_status":{"o@shop.example":{"delivered":true}}}]}`,
			`- [] {"date":"soon","data":{"a":1}}`,
		},
		"Netlify CSV": {
			"message,phone,state,ip,user_agent,referrer,created_at\nHi,,TX,192.0.2.1,Firefox,https://shop.example/,2026-03-25T14:30:05.633Z",
			`- [192.0.2.1] {"message":"Hi","state":"TX"}`,
		},
		"Netlify JSON": {
			`[{"id":"5c3e","form_id":"5c3a","body":"Hi","data":{"message":"Hi","ip":"::ffff:192.0.2.1"},"human_fields":{"Message":"Hi"},"created_at":"2026-03-25T14:30:05Z"}]`,
			`- [192.0.2.1] {"message":"Hi"}`,
		},
		"another's": {
			`{"submittedAt":1774449005,"email":"a@example.org","payload":{"message":"Hi"},"spam":true}`,
			`spam [] {"message":"Hi","email":"a@example.org"}`,
		},
		"a sheet": {
			"Enquiries\n\nTimestamp;Message;Referrer;Is Spam?\n25.03.2026 14:30:05;Hi;a friend;FALSCH\n;;;\n",
			`ham [] {"Message":"Hi","Referrer":"a friend"}`,
		},
		"ours, with fields named like its columns": {
			"id,_created_at,_id,created_at,status,files,_status,spam_score,category,tags,ip,user_agent,referrer,other_fields\n" +
				`x,2026-03-25T14:30:05Z,7,May,spam,,quarantine,70,other,,192.0.2.1,,,"{""z"":""1""}"`,
			`undecided [192.0.2.1] {"_id":"7","created_at":"May","status":"spam","z":"1"}`,
		},
	} {
		if got := read(t, Reader{}, c[0]); got != at+c[1] {
			t.Errorf("%s: got %s", name, got)
		}
	}
}

func TestTheLimitsAreThoseOfTheMessageAndNotOfItsWrapping(t *testing.T) {
	row := func(n int) string {
		return `{"id":"x","form_id":"y","created_at":"2026-03-25","data":{"a":[` + strings.Repeat("1,", n-1) + `1]}}`
	}
	if got := read(t, Reader{}, row(500)); !strings.HasPrefix(got, "2026-03-25") {
		t.Errorf("got %.200s", got)
	}
	if got := read(t, Reader{}, row(501)); !strings.Contains(got, "row 1: The post has more than the limit") {
		t.Errorf("got %.200s", got)
	}
}

func TestOneMomentInManySpellings(t *testing.T) {
	chicago, _ := time.LoadLocation("America/Chicago")
	for _, text := range []string{
		"2026-03-25T19:30:00Z", "2026-03-25 14:30", "2026-03-26T01:00:00+05:30", "2026-03-25 16:00:00 -0330", "2026-03-25 19:30:00+00",
		"2026/3/25 14:30", "2026年3月25日 14:30", "25/03/2026 14:30", "3/25/2026 2:30\u202fPM", "3/25/26 2:30 p.m.", "25.03.2026, 14:30 Uhr",
		"March 25th, 2026 at 2:30pm", "25-Mar-26 14:30", "25. März 2026 14:30", "25 de marzo de 2026 14:30", "Wed, 25 Mar 2026 19:30:00 GMT",
		"Wed Mar 25 2026 20:30:00 GMT+0100 (Central European Standard Time)", "2026-03-25 20:30:00 +0100 CET", "2026/03/25 2:30:00 PM CDT",
		"2026-03-25 13:30 CST", "Wed Mar 25 19:30:00 UTC 2026", "20260325T193000Z", "20260325143000",
		"46106.604166667", "46106,604166667", "1774467000", "1774467000.0", "1774467000000",
	} {
		if got := read(t, Reader{Zone: chicago}, "date\tmessage\n"+text+"\tHi"); !strings.HasPrefix(got, "2026-03-25 19:30:00 ") {
			t.Errorf("%s: got %s", text, got)
		}
	}
}

func TestDoubtNamesItsCauseAndItsFlag(t *testing.T) {
	dates := func(dates ...string) string { return "date,message\n" + strings.Join(dates, ",Hi\n") + ",Hi\n" }
	for _, c := range []struct {
		Reader
		content, want string
	}{
		{Reader{}, dates("03/04/2026"), `line 2: "03/04/2026" can be 3 April 2026 or 4 March 2026; say which with --date-order dmy or --date-order mdy`},
		{Reader{}, dates("25/03/26"), "--date-order dmy or --date-order ymd"},
		{Reader{Order: "mdy"}, dates("03/04/2026"), "2026-03-04 00:00:00"},
		{Reader{}, dates("03/04/2026", "13/04/2026"), "2026-04-03 00:00:00"},
		{Reader{}, dates("04/04/2026"), "2026-04-04 00:00:00"},
		{Reader{}, dates("13/04/2026", "04/13/2026"), `line 3: "04/13/2026" has its day and month in another order than line 2`},
		{Reader{Order: "mdy"}, dates("13/04/2026"), "does not fit --date-order mdy"},
		{Reader{}, dates("2026-02-30"), "is not a date"},
		{Reader{}, dates("2027-06-01"), "when no post can have been sent"},
		{Reader{}, dates("1.77E+09"), "rounded by a spreadsheet"},
		{Reader{}, dates("2026-03-25 14:30 IST"), "--timezone"},
		{Reader{}, dates("2026-03-25", ""), `line 3: the date in "date" is missing`},
		{Reader{}, "when,message\n2026-03-25,Hi", "--date-column"},
		{Reader{DateColumn: "When"}, "when,message\n2026-03-25,Hi", `2026-03-25 00:00:00 - [] {"message":"Hi"}`},
		{Reader{DateColumn: NoColumn, Label: Spam}, dates("soon"), `spam [] {"date":"soon"`},
		{Reader{}, "date,_label\n2026-03-25,maybe", `line 2: _label must be spam or ham`},
		{Reader{LabelColumn: "junk"}, "date,Junk\n2026-03-25,yes", "spam []"},
		{Reader{LabelColumn: "junk"}, dates("2026-03-25"), "check --label-column"},
		{Reader{LabelColumn: NoColumn}, "date,status\n2026-03-25,spam", `- [] {"status":"spam"}`},
	} {
		if got := read(t, c.Reader, c.content); !strings.Contains(got, c.want) {
			t.Errorf("%q: got %s, want %s", c.content, got, c.want)
		}
	}
}

func TestAnyMomentSurvivesAnyLayout(t *testing.T) {
	layouts := map[string]int{
		time.RFC3339: 0, time.RFC1123Z: 0, time.RubyDate: 0, "January 2, 2006 3:04:05 PM -07:00": 0,
		"2.1.2006 15:04:05 -0700": 0, "1/2/06 3:04:05 pm Z07:00": 1, "06-01-02 15:04:05 -0700": 2,
	}
	testkit.Property(t, func(t *rapid.T) {
		zone := time.FixedZone("", 900*rapid.IntRange(-48, 56).Draw(t, "zone"))
		want := time.Unix(rapid.Int64Range(7e8, 3e9).Draw(t, "seconds"), 0).In(zone)
		for layout, order := range layouts {
			if got, err := parseDate(want.Format(layout), time.UTC); !got[order].Equal(want) {
				t.Fatalf("%s gave %v, %v", want.Format(layout), got, err)
			}
		}
	})
}

func FuzzParseDate(f *testing.F) {
	for _, seed := range []string{"2026-03-25T19:30:00+01:00", "3/4/26 2:30 PM CST", "25 März 2026", "46106.6"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		date, err := parseDate(text, time.UTC)
		if (err == nil) == (date == Date{}) {
			t.Fatalf("got %v, %v", date, err)
		}
		if err == nil {
			_ = newCalendar("mdy", now).note("line 2", text, date) // it must not panic
		}
	})
}
