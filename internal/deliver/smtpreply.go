package deliver

import (
	"regexp"
	"strings"

	"github.com/wneessen/go-mail"
)

var (
	// enhancedCode finds an RFC 3463 code after the reply code, or where qmail puts it. The
	// library reports one only if the server advertised them, and can mistake an IP address for one.
	enhancedCode = regexp.MustCompile(`(?:^[^:]*: \d{3} "?#?|\(#)([245]\.\d{1,3}\.\d{1,3})(?:[^.\d]|$)`)
	// blamesSender matches refusals of this server that Postfix and Exim hold back
	// until RCPT, and then send with a recipient's code.
	blamesSender = regexp.MustCompile(`(?i)\b(helo|ehlo|sender (address|verif)|from address|relay(ing)? (access )?(not|denied)|unable to relay|authenticat)`)
)

// isBadRecipient reports whether a refusal says that the recipient's address will
// never work. Any other, such as a quota or an unverified sender, can be mended.
func isBadRecipient(refusal *mail.SendError, recipient string) bool {
	atRecipient := refusal.Reason == mail.ErrSMTPRcptTo
	code := refusal.ErrorCode()
	if code < 500 || (!atRecipient && refusal.Reason != mail.ErrSMTPDataClose) {
		return false
	}
	// The address is a stranger's text, which the reply may repeat.
	reply := strings.ReplaceAll(strings.ToLower(refusal.Error()), strings.ToLower(recipient), "")
	if blamesSender.MatchString(reply) {
		return false
	}
	match := enhancedCode.FindStringSubmatch(reply)
	// 5.0.0 says no more than the reply code does.
	if match == nil || match[1] == "5.0.0" {
		return atRecipient && (code == 550 || code == 551 || code == 553)
	}
	switch enhanced := match[1]; enhanced {
	case "5.1.7", "5.1.8": // the sender's address
		return false
	case "5.2.1": // a disabled mailbox
		return true
	default:
		return strings.HasPrefix(enhanced, "5.1.")
	}
}
