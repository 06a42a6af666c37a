package dashboard

import (
	"cmp"
	"fmt"
	"strings"
)

// word puts one of our names in an owner's words. An unknown one stays as it is.
func word(name any) string {
	key, trap, hasTrap := strings.Cut(fmt.Sprint(name), ":")
	if hasTrap {
		return cmp.Or(words[key], key) + ": " + trap
	}
	return cmp.Or(words[key], key)
}

var words = map[string]string{
	"inbox": "Inbox", "quarantine": "Quarantine", "spam": "Spam", "all": "All folders",
	"clean": "Clean", "suspicious": "Suspicious", "likely_spam": "Likely spam", "definite_spam": "Definite spam",
	"processed": "Delivered", "flagged": "Delivered with a warning", "quarantined": "Held in quarantine", "rejected": "Put in spam",
	"sales": "Sales", "support": "Support", "billing": "Billing", "job": "A job", "feedback": "Feedback", "other": "Something else",

	"pending": "Waiting", "sent": "Sent", "failed": "Failed", "cancelled": "Cancelled",
	"email": "Email", "json": "Webhook", "slack": "Slack", "discord": "Discord",
	"autoresponse": "Automatic answer", "digest": "Digest", "alert": "Alert", "weekly_report": "Weekly report",
	"confirmation":  "Confirmation mail",
	"signup.review": "Review", "signup.pending": "Pending", "signup.confirmed": "Confirmed", "signup.active": "Active", "signup.denied": "Denied",
	"signup.risk": "Risk after signup", "wave.network": "Wave from one network", "wave.domain": "Wave from one mail domain",
	"wave.pattern": "Wave of like names", "wave.confirmations": "Few are confirming",
	"admin": "Everything", "check": "Scoring and signups only",

	"honeypot_filled": "Traps", "timing_suspicious": "Timing", "behavior_anomalies": "Behaviour", "content_spam_patterns": "Content",
	"email_risk": "Email", "ip_reputation": "Reputation", "rate_pressure": "Rate",

	"honeypot.filled": "Filled a trap", "honeypot.autofill": "Autofilled a trap", "honeypot.option": "Chose a hidden option",
	"timing.too_fast": "Too fast", "timing.fast": "Rather fast", "timing.token_required": "Did not confirm",
	"timing.forged_token": "Forged token", "timing.replayed_token": "Reused token",
	"behavior.no_interaction": "Never touched the page", "behavior.steady_pointer": "A machine's pointer", "behavior.steady_typing": "A machine's typing",
	"challenge.due": "Challenge not passed", "challenge.unverified": "Challenge not verified",
	"content.classifier": "Reads like spam", "content.known_spam": "A copy of your spam", "content.like_marked_spam": "Like your spam",
	"content.campaign": "One text from many senders", "content.reported_once": "Reported by another owner", "content.reported": "Reported by other owners",
	"content.language": "Unexpected language", "content.blocked_pattern": "Blocked pattern", "content.links": "Many links",
	"content.random_strings": "Random letters", "content.random_string": "One random field", "content.zalgo": "Stacked accents",
	"content.lookalike_letters": "Look-alike letters", "content.hidden_characters": "Hidden characters",
	"email.malformed": "Malformed email", "email.disposable": "Throwaway email", "email.undeliverable": "Undeliverable email",
	"email.dotted_gmail": "Dotted Gmail name", "email.random_name": "Random email name", "email.blocked": "Blocked email",
	"reputation.blocked_ip": "Blocked address", "reputation.blocked_referrer": "Blocked site", "reputation.listed": "On the server's block list",
	"reputation.address": "Address sent spam", "reputation.network": "Network sent spam",
	"reputation.tor": "Tor", "reputation.proxy": "Open proxy", "reputation.hosting": "Data centre", "reputation.vpn": "VPN",
	"rate.per_ip_minute": "Address over its limit a minute", "rate.per_ip_hour": "Address over its limit an hour",
	"rate.per_form_minute": "Form over its limit", "rate.per_email_hour": "Email over its limit", "rate.per_device_day": "Device over its limit",
}

// number groups the digits of a count.
func number(n any) string {
	digits := fmt.Sprint(n)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

func counted(n any, noun string) string {
	if number(n) == "1" {
		return "1 " + noun
	}
	return number(n) + " " + noun + "s"
}
