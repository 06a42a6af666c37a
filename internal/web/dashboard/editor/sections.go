package editor

import "fmt"

// Sections lists every setting. A test fails if one is missing.
func Sections() []Section {
	return []Section{
		{"protection", "Protection", true, protection()},
		{"notifications", "Notifications", false, notifications()},
		{"automations", "Automations", false, automations()},
		{"checks", "Traps and patterns", true, checks()},
		{"lists", "Allow and block", true, lists()},
		{"limits", "Limits", true, limits()},
		{"challenge", "Challenge", false, challenge()},
		{"opinion", "Second opinion", false, secondOpinion()},
		{"model", "Language model", false, languageModel()},
		{"signups", "Signups", false, signups()},
		{"privacy", "Privacy", false, privacy()},
		{"general", "General", false, general()},
	}
}

func protection() []Control {
	layer := func(key, label, help string) Control {
		return control(Radio, "layers."+key, label, help, "on", "On", "observe", "Watch only", "off", "Off")
	}
	action := func(verdict, label string) Control {
		return control(Menu, "spam_actions."+verdict, label, "",
			"process", "Deliver", "flag_and_process", "Deliver with a warning", "quarantine", "Hold in quarantine", "reject_silent", "Put in spam")
	}
	levels := control(Radio, sensitivity, "Sensitivity", "A stricter filter holds more spam, and more real messages with it.",
		"relaxed", "Relaxed", "balanced", "Balanced", "strict", "Strict", "custom", "Custom")
	for i, option := range levels.Options {
		if t, isPreset := presets()[option.Value]; isPreset {
			levels.Options[i].Hint = fmt.Sprint(t.Suspicious, t.LikelySpam, t.DefiniteSpam)
		}
	}
	return []Control{
		levels,
		control(Number, "thresholds.suspicious", "Suspicious from a score of", ""),
		control(Number, "thresholds.likely_spam", "Likely spam from", ""),
		control(Number, "thresholds.definite_spam", "Definite spam from", ""),
		heading("Layers", "A layer that only watches gives its reasons, and no points."),
		layer("honeypot", "Traps", "Hidden fields that only bots fill in."),
		layer("timing", "Timing", "Posts sent faster than a person can type."),
		layer("behavior", "Behaviour", "How the pointer and the keys were used."),
		layer("content", "Content", "What the message says, and what you have taught."),
		layer("email", "Email", "Throwaway, malformed and blocked addresses."),
		layer("reputation", "Reputation", "What the sender's network did before."),
		layer("rate_limiting", "Rate", "Many posts in a short time."),
		heading("What happens to a post that is…", ""),
		action("clean", "Clean"), action("suspicious", "Suspicious"), action("likely_spam", "Likely spam"), action("definite_spam", "Definite spam"),
	}
}

func webhooks(key string) Control {
	return rows(key, "Webhooks and chat", "", "webhook",
		control(Line, "url", "URL", ""),
		control(Menu, "kind", "Kind", "", "json", "Signed JSON", "slack", "Slack", "discord", "Discord"),
		control(Line, "secret", "Signing secret", "Leave it blank to have one made."))
}

func notifications() []Control {
	return []Control{
		control(List, "notify.emails", "Email each new message to", "One address on each line."),
		webhooks("notify.webhooks"),
		heading("Mail about the form", ""),
		control(Switch, "monitoring.digest", "A daily digest of held posts", ""),
		control(Switch, "monitoring.alerts", "Alerts when something looks wrong", ""),
		control(Switch, "monitoring.weekly_report", "A weekly report", ""),
		control(List, "monitoring.emails", "Send those to", "Leave it blank to use the addresses above."),
		control(Number, "monitoring.hour_utc", "At this hour (UTC)", ""),
		heading("Automatic answer", "It goes only to the senders of clean posts, and never repeats what they wrote."),
		control(Switch, "autoresponder.enabled", "Answer each sender", ""),
		control(Line, "autoresponder.subject", "Subject", ""),
		control(Prose, "autoresponder.message", "Message", ""),
		control(Line, "autoresponder.reply_to", "Replies go to", ""),
		control(Number, "autoresponder.daily_limit", "Answers a day, at most", ""),
	}
}

func automations() []Control {
	rules := rows("automations", "Rules", "They run from the top on each post that enters the inbox.", "rule",
		control(Line, "name", "Name", ""),
		heading("When", "All that you fill in must hold."),
		control(Ticks, "when.category", "It is about", "",
			"sales", "Sales", "support", "Support", "billing", "Billing", "job", "A job", "feedback", "Feedback", "other", "Something else"),
		control(Ticks, "when.verdict", "Its verdict is", "", "clean", "Clean", "suspicious", "Suspicious", "likely_spam", "Likely spam", "definite_spam", "Definite spam"),
		control(Number, "when.min_score", "Its score is at least", ""),
		control(Number, "when.max_score", "Its score is at most", ""),
		control(Lines, "when.tags", "It has one of these tags", ""),
		rows("when.fields", "Its fields", "", "field test",
			control(Line, "name", "Field name", "Blank means any field."),
			control(Line, "equals", "Is exactly", ""), control(Line, "contains", "Contains", ""), control(Line, "matches", "Matches the regular expression", "")),
		heading("Then", ""),
		control(Lines, "then.tags", "Add these tags", ""),
		control(List, "then.emails", "Email it to", ""),
		webhooks("then.webhooks"),
		control(Switch, "then.instead", "Leave out the form's usual notifications", ""),
		control(Switch, "then.stop", "Skip the later rules", ""))
	rules.Ordered = true
	return []Control{rules}
}

func checks() []Control {
	return []Control{
		control(Lines, "content_analysis.blocked_patterns", "Hold posts that contain", "A whole word, a phrase or a /regular expression/ on each line. A * stands for any letters, as in crypto*. Commas separate words, unless they are in quotation marks."),
		control(Switch, "content_analysis.allow_offers", "Allow offers", "For a form that suppliers use. Sales pitches get no points, and scams are still held."),
		control(Number, "content_analysis.max_links", "Links before they cost points", ""),
		control(List, "content_analysis.allowed_domains", "Links to these domains never count", ""),
		control(Line, "content_analysis.language_check", "Expected languages", "Such as en, de. Blank expects any."),
		heading("Traps", ""),
		control(Lines, "honeypot.fields", "Decoy fields", "Names of fields that your page hides. Never name one that people can see."),
		rows(dropdowns, "Dropdowns with hidden choices", "Any choice that is not listed here marks a post as spam.", "dropdown",
			control(Line, "name", "Field name", ""), control(Lines, "choices", "The real choices", "")),
		heading("Timing", ""),
		control(Number, "timing_settings.min_fill_time_seconds", "Too fast under (seconds)", ""),
		control(Number, "timing_settings.suspicious_threshold_seconds", "Rather fast under (seconds)", ""),
		control(Number, "timing_settings.max_fill_time_seconds", "A page goes stale after (seconds)", ""),
		control(Switch, "require_token", "Ask senders without the script to confirm", "Their post waits in quarantine until they do."),
		heading("Email addresses", ""),
		control(Switch, "email_checks.disposable", "Notice throwaway addresses", ""),
		control(Switch, "email_checks.check_mx", "Check that the domain takes mail", ""),
		control(Radio, "email_checks.on_invalid", "A bad address", "", "score", "Adds points", "refuse", "Must be corrected"),
	}
}

func lists() []Control {
	return []Control{
		heading("Allow", "One entry on each line."),
		control(List, "ip_whitelist", "Allowed network addresses", "Such as 192.0.2.7 or 192.0.2.0/24. Their posts are never checked."),
		control(List, "email_domain_whitelist", "Allowed email domains", "Anyone can claim one, so traps, timing and limits still apply."),
		control(List, "referrer_whitelist", "Allowed referring sites", "Such as https://partner.example. Anyone can claim these too."),
		heading("Block", "These posts go straight to spam."),
		control(List, "ip_blocklist", "Blocked network addresses", ""),
		control(List, "email_blocklist", "Blocked email addresses and domains", ""),
		control(List, "referrer_blocklist", "Blocked referring sites", "Never list your own."),
	}
}

func limits() []Control {
	return []Control{
		heading("Expecting a rush?", "A launch raises the limits below, but for that on one email address, and ends by itself."),
		control(Menu, launchHours, "Launch", "", "", "No change", "2", "Raise for 2 hours", "24", "Raise for a day", "72", "Raise for 3 days", "168", "Raise for a week", "0", "End it now"),
		control(Number, "launch.factor", "Multiply the limits by", ""),
		heading("Everyday limits", "Leave one of the last five blank to turn it off."),
		control(Number, "rate_limit", "Turn an address away after (posts a minute)", ""),
		control(Limit, "rate_limits.per_ip_minute", "From one address, a minute", ""),
		control(Limit, "rate_limits.per_ip_hour", "From one address, an hour", ""),
		control(Limit, "rate_limits.per_form_minute", "Delivered in all, a minute", ""),
		control(Limit, "rate_limits.per_email_hour", "From one email address, an hour", ""),
		control(Limit, "rate_limits.per_device_day", "From one kind of device, a day", "Strangers share these, so it only adds points."),
		control(Radio, "rate_limits.on_exceed", "A post over those limits", "", "hold", "Is held", "refuse", "Must wait"),
		heading("Pauses", "Unequal delays tell a bot its verdict."),
		control(Number, "min_interval_seconds", "Between messages from one tab (seconds)", ""),
		control(Number, "response_delay.clean_ms", "Before answering a delivered post (ms)", ""),
		control(Number, "response_delay.spam_ms", "Before answering a held post (ms)", ""),
	}
}

func challenge() []Control {
	return []Control{
		control(Radio, "challenge.mode", "Challenge senders", "The post waits in quarantine until the challenge is passed.", "off", "Never", "progressive", "When in doubt", "always", "Always"),
		control(Menu, "challenge.provider", "With", "ALTCHA needs no account and no click, and tells nobody else.",
			"altcha", "ALTCHA (built in)", "turnstile", "Cloudflare Turnstile", "hcaptcha", "hCaptcha", "recaptcha_v2", "reCAPTCHA v2", "recaptcha_v3", "reCAPTCHA v3"),
		control(Line, "challenge.site_key", "The provider's site key", ""),
		control(Secret, "challenge.secret", "The provider's secret", "It is never shown again. Leave it blank to keep it."),
	}
}

func secondOpinion() []Control {
	return []Control{
		heading("This sends your visitors' messages to an outside service",
			"It gets each message, with the sender's name, email address, network address, browser and page. Say so in your privacy notice."),
		control(Switch, "second_opinion.enabled", "Ask it about each post", "Its answer alone can only mark a post as suspicious. If it fails, the post is judged without it."),
		control(Line, "second_opinion.url", "The service's address", "Any that speaks the Akismet protocol, such as https://rest.akismet.com or another Formsieve."),
		control(Secret, "second_opinion.key", "The service's key", "It is never shown again. Leave it blank to keep it."),
		control(Line, "second_opinion.site_url", "Your site's address", "As the service knows it. Blank uses this server's."),
		control(Number, "second_opinion.timeout_ms", "Wait for it, at most (ms)", "From 100 to 2500. The visitor waits too."),
	}
}

func languageModel() []Control {
	return []Control{
		heading("A second reader for doubtful messages",
			"The language model that this server's operator has chosen gets their fields, but no passwords or files. If it runs at an outside service, say so in your privacy notice."),
		control(Switch, "language_model.enabled", "Ask it when the filter is in doubt",
			"It can move a message by one verdict, and never into the spam folder. Visitors do not wait for it. Your notifications do, for 30 seconds at most."),
		control(Prose, "language_model.purpose", "What is this form for?", "One sentence, such as: Customers ask our joinery for quotes and repairs."),
	}
}

func signups() []Control {
	return []Control{
		heading("Confirmation mail", "These settings apply only to a form that takes signups."),
		control(Switch, "confirmation.send", "Send it", "Turn this off if your application sends its own."),
		control(Line, "confirmation.subject", "Subject", ""),
		control(Prose, "confirmation.message", "Message", "The link follows it."),
		control(Line, "confirmation.redirect_url", "Page after confirming", "Blank uses the built-in one."),
		control(Number, "confirmation.daily_limit", "Mails a day, at most", ""),
		heading("Phone verification", ""),
		control(Radio, "phone.provider", "Send codes through", "", "off", "Nothing", "twilio", "Twilio", "webhook", "A webhook"),
		control(Line, "phone.account_sid", "Twilio account SID", ""),
		control(Secret, "phone.auth_token", "Twilio auth token", "It is never shown again. Leave it blank to keep it."),
		control(Line, "phone.from", "Twilio sender", "A number, or the SID of a messaging service."),
		rows("phone.webhooks", "Webhook for codes", "", "webhook",
			control(Line, "url", "URL", ""), control(Menu, "kind", "Kind", "", "json", "Signed JSON"), control(Line, "secret", "Signing secret", "Leave it blank to have one made.")),
		control(Line, "phone.default_country", "Country of numbers without a code", "Such as GB."),
		control(List, "phone.countries", "Send only to these countries", "Naming yours is the best guard against text message fraud."),
		control(Number, "phone.per_country_day", "Codes a day to one country", ""),
		control(Number, "phone.daily_limit", "Codes a day in all", ""),
	}
}

func privacy() []Control {
	return []Control{
		control(Number, "privacy.retention_days", "Delete from the inbox after (days)", "0 keeps them."),
		control(Number, "privacy.quarantine_days", "Delete from quarantine after (days)", "0 keeps them. Real messages may be waiting there."),
		control(Number, "spam_retention_days", "Delete spam after (days)", "0 keeps none at all, so a mistake cannot be put right."),
		control(Switch, "privacy.shorten_ips", "Shorten network addresses", "192.0.2.7 is stored as 192.0.2.0. Those already stored are shortened too, for good."),
	}
}

func general() []Control {
	return []Control{
		control(Line, "name", "Name", ""),
		control(Line, "slug", "Name in its address", "Pages that post to the old address stop working."),
		control(Radio, "kind", "It takes", "", "contact", "Messages", "signup", "Signups"),
		control(Line, "redirect_url", "Thank-you page", "Blank uses the built-in one."),
		control(List, "allowed_origins", "Only these sites may post", "Such as https://www.example.com. Blank lets any."),
		control(Menu, "service", "The page was written for", "Its special fields then work here too.",
			"none", "Formsieve", "formspree", "Formspree", "web3forms", "Web3Forms", "formsubmit", "FormSubmit", "netlify", "Netlify Forms", "formspark", "Formspark"),
		heading("Attachments", ""),
		control(Switch, "uploads.enabled", "Keep attached files", ""),
		control(List, "uploads.types", "Only these types", "Such as .pdf or image/*. Blank takes any."),
		control(Number, "uploads.quota_mib", "Room for files (MiB)", ""),
	}
}
