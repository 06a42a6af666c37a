package web_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"mime"
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/formsieve/formsieve/internal/app"
	"github.com/formsieve/formsieve/internal/testkit"
)

type file struct {
	Name, URL, Reason string
	Size              int
	Stored            bool
}

func noise(size int) string {
	content := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(size)}).Read(content)
	return string(content)
}

func withFiles(parts ...string) string {
	return testkit.Multipart(append(parts, testkit.TextPart("message", "Here is the plan of the kitchen."))...)
}

func (s *site) upload(parts ...string) testkit.Submission {
	s.T.Helper()
	return s.Send(withFiles(parts...), "Content-Type", testkit.MultipartType)
}

func (s *site) files(id string) (files []file) {
	s.T.Helper()
	if err := json.Unmarshal(s.Stored(id).Files, &files); err != nil {
		s.T.Fatal(err)
	}
	return files
}

// fates has a word for each file of each post: "kept", or why not.
func (s *site) fates(posts ...testkit.Submission) string {
	var words []string
	for _, post := range posts {
		for _, f := range s.files(post.ID) {
			words = append(words, map[bool]string{true: "kept", false: f.Reason}[f.Stored && f.URL != ""])
		}
	}
	return strings.Join(words, " ")
}

func (s *site) fetch(url, key string) testkit.Reply {
	s.T.Helper()
	return s.Do("GET", strings.TrimPrefix(url, s.URL), "", "Authorization", "Bearer "+key)
}

func TestFilesComeBackWholeAndNeverAsAPage(t *testing.T) {
	s := newSite(t)
	contents := []string{noise(1<<20 + 1), "<script>alert(1)</script>", "", noise(512 << 10)}
	post := s.upload(testkit.FilePart("cv", "Lebenslauf Zoë.pdf", contents[0]), testkit.FilePart("unused", "", ""),
		strings.Replace(testkit.FilePart("more[]", `../../<img src=x onerror="a()">.html`, contents[1]), "application/pdf", "text/html", 1),
		testkit.FilePart("more[]", `C:\Users\me\empty.txt`, contents[2]),
		strings.Replace(testkit.FilePart("more[]", "photo@fdp.exe", contents[3]), "@", "\u202e", 1))
	files, owner := s.files(post.ID), s.NewUser(app.DefaultWorkspace, ownerEmail)
	page := owner.Open("/dashboard/forms/contact/posts/"+post.ID).Expect(200, "&lt;img src=x", "Lebenslauf Zoë.pdf (1.0 MB)")
	links := regexp.MustCompile(`href="([^"]+)" download`).FindAllStringSubmatch(page.Body, -1)
	equal(t, "files and links", fmt.Sprint(len(files), len(links)), "4 4")

	for i, name := range []string{"Lebenslauf Zoë.pdf", `<img src=x onerror="a()">.html`, "empty.txt", "photofdp.exe"} {
		for _, reply := range []testkit.Reply{s.fetch(files[i].URL, s.Key), owner.Open(links[i][1])} {
			equal(t, name+" is whole", reply.Expect(200).Body == contents[i], true)
			disposition, params, err := mime.ParseMediaType(reply.Header.Get("Content-Disposition"))
			check(t, err)
			equal(t, "how it is sent", strings.Join([]string{disposition, params["filename"], reply.Header.Get("Content-Type"), reply.Header.Get("X-Content-Type-Options")}, "|"),
				"attachment|"+name+"|application/octet-stream|nosniff")
		}
	}
	s.fetch(files[0].URL, "").Expect(401)
	for _, number := range []string{"0", "5", "-1", "x"} {
		s.API("GET", "/forms/contact/submissions/"+post.ID+"/files/"+number, "").Expect(404, "no such file")
	}
	s.API("DELETE", "/forms/contact/submissions/"+post.ID, "").Expect(204)
	s.fetch(files[0].URL, s.Key).Expect(404)
}

var fileLink = regexp.MustCompile(`/files/[\w.-]+`)

func TestNotificationsLinkToFilesForAWeek(t *testing.T) {
	o := newOffice(t)
	o.Configure(fmt.Sprintf(`{"notify":{"webhooks":[{"url":"%s"},{"url":"%[1]s/s","kind":"slack"},{"url":"%[1]s/d","kind":"discord"}]}}`, o.hook.URL))
	post := o.upload(testkit.FilePart("cv", "<!channel>.pdf", "the content"))
	link := fileLink.FindString(o.oneMail("<!channel>.pdf (11 B)", "Download: "+o.URL).Text)
	equal(t, "calls", len(o.hook.Calls()), 3)
	for _, call := range o.hook.Calls() {
		equal(t, "the link for "+call.URI, fileLink.FindString(call.Body), link)
	}
	o.Do("GET", link, "").Expect(200, "the content")
	o.Do("GET", strings.Replace(link, ".", ".A", 1), "").Expect(404)

	for _, step := range []struct{ isSpam, status int }{{1, 404}, {0, 200}} {
		o.API("PATCH", "/forms/contact/submissions/"+post.ID, fmt.Sprintf(`{"is_spam":%t}`, step.isSpam == 1)).Expect(200)
		o.Do("GET", link, "").Expect(step.status)
	}
	o.Clock.Advance(7 * day)
	o.Do("GET", link, "").Expect(404, "seven days")
	o.fetch(o.files(post.ID)[0].URL, o.Key).Expect(200, "the content")
}

func TestAFileThatTheFormDoesNotTakeNeverCostsTheMessage(t *testing.T) {
	o := newOffice(t)
	o.API("PATCH", "/forms/contact", `{"settings":{"uploads":{"types":[".pdf, .doc"]}}}`).Expect(422, "uploads.types[0]")
	o.Configure(`{"uploads":{"types":["PDF"," .tar.gz","image/*"]}}`)
	var parts []string
	for _, name := range []string{"setup.exe", "CV.Pdf", "cv.pdf.scr", "site.tar.gz", "IMG_1.HEIC", "notes"} {
		parts = append(parts, testkit.FilePart("file", name, "content of "+name))
	}
	post := o.upload(parts...)
	equal(t, "files", o.fates(post), "type kept type kept kept type")
	o.fetch(o.files(post.ID)[3].URL, o.Key).Expect(200, "content of site.tar.gz")
	o.API("GET", "/forms/contact/submissions/"+post.ID+"/files/1", "").Expect(404, "of this type")
	o.oneMail("plan of the kitchen", "setup.exe (20 B) is not stored: the form does not take files of this type.")

	o.Configure(`{"uploads":{"enabled":false}}`)
	equal(t, "with uploads off", o.fates(o.upload(parts[1])), "uploads_off")
	o.oneMail("plan of the kitchen", "does not take files.")
}

func TestAtTheQuotaTheFilesOfSpamGoFirst(t *testing.T) {
	o := newOffice(t)
	o.Configure(`{"uploads":{"quota_mib":1},"layers":{"content":"off"}}`)
	third, trap := testkit.FilePart("plan", "plan.pdf", noise(340<<10)), testkit.TextPart("_gotcha", "x")
	send := func(parts ...string) testkit.Submission {
		o.Clock.Advance(day / 24)
		return o.upload(parts...)
	}
	wanted, older, newer := send(third), send(third, trap), send(third, trap)
	tooBig := send(testkit.FilePart("plan", "plan.pdf", noise(2<<20)), trap)
	equal(t, "a file that could never fit", o.fates(wanted, older, newer, tooBig), "kept kept kept quota")
	second := send(third)
	equal(t, "the older spam makes room", o.fates(wanted, older, newer, second), "kept spam kept kept")
	equal(t, "mails so far", len(o.newMails()), 2)

	last := send(third, third)
	equal(t, "then text alone is kept", o.fates(wanted, newer, second, last)+" "+last.Status, "kept spam kept kept quota inbox")
	mails := fmt.Sprint(o.newMails())
	equal(t, "the owner is told", strings.Contains(mails, "No room for files") && strings.Contains(mails, "had no room for more files"), true)
	o.owner().Open("/dashboard/forms/contact").Expect(200, "no room for more files")
	send(third)
	o.oneMail("is not stored")

	o.API("DELETE", "/forms/contact/submissions/"+wanted.ID, "").Expect(204)
	equal(t, "after a deletion", o.fates(send(third)), "kept")
}

func TestADoubleClickKeepsItsFileOnce(t *testing.T) {
	s := newSite(t)
	s.Configure(`{"uploads":{"quota_mib":2}}`)
	content := noise(1 << 20)
	send := func(content string) {
		s.Post(withFiles(testkit.FilePart("cv", "cv.pdf", content)), "Content-Type", testkit.MultipartType, "X-Forwarded-For", "192.0.2.1").Expect(201)
	}
	var clicks sync.WaitGroup
	for range 4 {
		clicks.Go(func() { send(content) })
	}
	clicks.Wait()
	send(content[1:] + "x")
	posts := s.List("")
	equal(t, "another file is another post, and has room", s.fates(posts...), "kept kept")
	equal(t, "the first", s.fetch(s.files(posts[1].ID)[0].URL, s.Key).Body == content || s.fetch(s.files(posts[0].ID)[0].URL, s.Key).Body == content, true)
}
