package classifier

// senderSign returns the strongest sign of automated spam in the name and the
// website field, in words, and what it adds to that expert's strength.
//
// Such spam is sent for its link, and puts its keywords where the name goes.
// People's names can look the same, so a sign only tips a text that leans already.
func (j *Judgement) senderSign(strength float64) (says string, added float64) {
	m := j.message
	switch {
	case strength > -1 && m.HasWebsite() && m.HasKeywordName():
		return "keywords as the name of a website", 2
	case strength > -0.5 && m.HasLink() && m.EchoesName():
		return "the name as the text around its link", 1.5
	case strength > 0 && m.HasLink() && m.HasGeneratedName():
		return "a generated-looking name", 0.5
	case strength > 0 && m.HasWebsite():
		return "a link in the website field", 0.5
	}
	return "", 0
}
