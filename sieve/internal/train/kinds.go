package main

import (
	"slices"

	"github.com/formsieve/formsieve/sieve/internal/linear"
)

var (
	// botFamilies teach the expert of automated spam.
	botFamilies = []string{"link_drop", "fake_praise"}
	// advertFamilies are worded like pitches, but no form that welcomes offers wants them.
	advertFamilies = []string{"gambling", "pharma"}
	scamFamilies   = []string{
		"advance_fee", "charity", "copyright_scare", "crypto", "dating", "domain_scare", "easy_money", "extortion",
		"fake_customer", "fake_job", "investment", "invoice_scare", "parcel", "phishing", "prizes", "recovery",
	}
	// mailSets are the public sets whose spam is mail, with its kind where the whole set has one.
	mailSets = map[string]string{"mail_glitchy": linear.Scam, "mail_cwl": "", "mail_sefinek": "", "spamassassin": "", "tr_mail": ""}
	// commentSets are the public sets whose spam is all automated.
	commentSets = []string{"staticman_mit", "wp_comment_spam"}
)

// expert returns the expert that learns from this spam.
func (e *example) expert() linear.Expert {
	_, isMail := mailSets[e.set]
	if isMail || (e.family != "" && !slices.Contains(botFamilies, e.family)) {
		return linear.Pitches
	}
	return linear.Bots
}

// kindName returns "" for a real message, and for spam whose kind is not known.
func (e *example) kindName() string {
	switch {
	case !e.spam:
		return ""
	case slices.Contains(scamFamilies, e.family):
		return linear.Scam
	case slices.Contains(botFamilies, e.family), slices.Contains(advertFamilies, e.family), slices.Contains(commentSets, e.set):
		return linear.Bot
	case e.family != "":
		return linear.Pitch
	}
	return mailSets[e.set]
}
