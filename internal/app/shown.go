package app

import (
	"strconv"
	"time"

	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/sieve"
)

// Submission is a post as the API and webhooks show it.
type Submission struct {
	ID        string       `json:"id" format:"uuid"`
	FormID    string       `json:"form_id" format:"uuid"`
	CreatedAt time.Time    `json:"created_at"`
	Data      fields.List  `json:"data" doc:"The fields in the order sent. A repeated field is an array."`
	Files     []File       `json:"files" nullable:"false"`
	Status    store.Status `json:"status" enum:"inbox,quarantine,spam"`
	IsSpam    bool         `json:"is_spam" doc:"True in quarantine and in spam."`
	Score     int          `json:"spam_score"`
	Category  string       `json:"category" enum:"sales,support,billing,job,feedback,other"`
	Tags      []string     `json:"tags" nullable:"false"`
	Analysis  sieve.Report `json:"spam_analysis"`
	IP        string       `json:"ip"`
	UserAgent string       `json:"user_agent"`
	Referrer  string       `json:"referrer"`
}

// File is an attachment as they show it.
type File struct {
	Field  string  `json:"field"`
	Name   string  `json:"name"`
	Type   string  `json:"type" doc:"The media type that the sender declared."`
	Size   int64   `json:"size"`
	URL    *string `json:"url" doc:"Needs a key, or in a webhook is signed for seven days. null for a file that is not stored."`
	Stored bool    `json:"stored"`
	Reason string  `json:"reason,omitempty" doc:"Why it is not stored: uploads_off, type, quota, spam or imported."`
}

// Show returns a stored post's public form.
func (w Workspace) Show(s store.Submission) Submission { return show(s, w.app.keyLink) }

func show(s store.Submission, link Linker) Submission {
	shown := Submission{
		ID: s.ID, FormID: s.FormID, CreatedAt: s.CreatedAt, Data: s.Fields, Files: []File{},
		Status: s.Status, IsSpam: s.Status != store.Inbox, Score: s.Report.TotalScore, Category: s.Category, Tags: append([]string{}, s.Tags...),
		Analysis: s.Report, IP: s.IP, UserAgent: s.UserAgent, Referrer: s.Referrer,
	}
	for i, f := range s.Files {
		file := File{Field: f.Field, Name: f.Name, Type: f.Type, Size: f.Size, Stored: f.Key != "", Reason: f.Reason}
		if file.Stored {
			file.URL = new(link(s, strconv.Itoa(i+1)))
		}
		shown.Files = append(shown.Files, file)
	}
	return shown
}
