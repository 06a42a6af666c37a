package app

import (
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
	store.File
	URL *string `json:"url" doc:"null for a file that is not stored."`
}

// Show returns a stored post's public form.
func Show(s store.Submission) Submission {
	shown := Submission{
		ID: s.ID, FormID: s.FormID, CreatedAt: s.CreatedAt, Data: s.Fields, Files: []File{},
		Status: s.Status, IsSpam: s.Status != store.Inbox, Score: s.Report.TotalScore, Category: s.Category, Tags: append([]string{}, s.Tags...),
		Analysis: s.Report, IP: s.IP, UserAgent: s.UserAgent, Referrer: s.Referrer,
	}
	for _, f := range s.Files {
		shown.Files = append(shown.Files, File{File: f})
	}
	return shown
}
