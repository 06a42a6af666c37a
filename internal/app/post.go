package app

import (
	"github.com/formsieve/formsieve/internal/fields"
	"github.com/formsieve/formsieve/internal/store"
	"github.com/formsieve/formsieve/sieve"
)

// FlaggedTag marks a post that reached the inbox under suspicion.
const FlaggedTag = "potential_spam"

const maxHeaderBytes = 2048

// Post is what a visitor sent.
type Post struct {
	Sender
	Fields              fields.List
	Files               []store.File
	FilesDigest         []byte
	UserAgent, Referrer string
	// Spool has the content of the Files.
	Spool *store.Spool
	// Next is the thank-you page that the entrance has chosen.
	Next string
	// ExternalID and email are from an application that asks about a signup.
	ExternalID string
	email      *string
	// isComment marks a call in the Akismet protocol.
	isComment bool
}

func (p Post) submission() sieve.Submission {
	s := sieve.Submission{
		IP: p.IP, LimitKey: p.LimitKey, UserAgent: p.UserAgent, Referrer: p.Referrer, FilesDigest: p.FilesDigest,
		Fields: make([]sieve.Field, 0, len(p.Fields)),
	}
	for name, value := range p.Fields.Leaves() {
		s.Fields = append(s.Fields, sieve.Field{Name: name, Value: value})
	}
	return s
}

func (a *App) record(form *Form, post Post, receipt sieve.Receipt) store.Submission {
	sub := store.Submission{
		ID: receipt.ID, FormID: form.ID, CreatedAt: a.Now(), Files: post.Files, IP: form.storedIP(post),
		Category: receipt.Category, Evidence: receipt.Evidence,
		Fields:    form.Content(post.Fields),
		UserAgent: post.UserAgent[:min(len(post.UserAgent), maxHeaderBytes)],
		Referrer:  post.Referrer[:min(len(post.Referrer), maxHeaderBytes)],
	}
	file(&sub, receipt.Report)
	return sub
}

func (f *Form) storedIP(post Post) (ip string) {
	if post.IP.IsValid() {
		ip = post.IP.String()
	}
	if f.Settings.Privacy.ShortenIPs {
		return shorten(ip)
	}
	return ip
}

// file puts a submission where its report says.
func file(sub *store.Submission, report sieve.Report) {
	sub.Report, sub.Status, sub.Tags = report, store.Inbox, nil
	switch report.Action {
	case sieve.Processed:
	case sieve.Flagged:
		sub.Tags = []string{FlaggedTag}
	case sieve.Quarantined:
		sub.Status = store.Quarantine
	case sieve.Rejected:
		sub.Status = store.Spam
	}
}
