package deliver

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strings"
)

type object = map[string]any

func moreItems(n int) string { return fmt.Sprintf("… and %d more fields", n) }

// links writes the items' links by format, from a text and an address. None of it is the visitor's.
func (n Notice) links(format string, limit int) (all string) {
	count := 0
	for _, item := range n.Items {
		if item.Link == "" {
			continue
		}
		count++
		if link := fmt.Sprintf(format, fmt.Sprint(item.LinkText, " file ", count), item.Link); length(all+link) < limit {
			all += link + "\n"
		}
	}
	return strings.TrimSpace(all)
}

func escapeForSlack(r rune) string {
	return cmp.Or(map[rune]string{'&': "&amp;", '<': "&lt;", '>': "&gt;"}[r], string(r))
}

// Slack returns the body for an incoming webhook. Slack reads no markup and no
// mention in plain_text, and the fallback text has none of the visitor's.
func Slack(n Notice, fallback string) []byte {
	const maxHeader, maxSection, maxItems = 150, 3000, 12
	plain := func(s string, limit int) object {
		return object{"type": "plain_text", "text": cut(printable(s), limit, escapeForSlack), "emoji": false}
	}
	blocks := []object{{"type": "header", "text": plain(OneLine(n.Title, maxHeader), maxHeader)}}
	section := func(s string) {
		if s != "" {
			blocks = append(blocks, object{"type": "section", "text": plain(s, maxSection)})
		}
	}
	section(n.Warning)
	section(strings.Join(n.Intro, "\n"))
	// Short fields share a section, so that a long form fits.
	text, shown := "", 0
	for ; shown < len(n.Items) && len(blocks) < maxItems; shown++ {
		line := OneLine(n.Items[shown].Label, 100) + ": " + n.Items[shown].Value
		if text != "" && len(text)+len(line) > maxSection/5 {
			section(text)
			text = ""
		}
		text = strings.TrimPrefix(text+"\n"+line, "\n")
	}
	section(text)
	if links := n.links("<%[2]s|%[1]s>", maxSection); links != "" {
		blocks = append(blocks, object{"type": "section", "text": object{"type": "mrkdwn", "text": links, "verbatim": true}})
	}
	if shown < len(n.Items) {
		section(moreItems(len(n.Items) - shown))
	}
	blocks = append(blocks, object{"type": "context", "elements": []object{plain(n.Footer, maxHeader)}})
	body, _ := json.Marshal(object{ // only strings
		"text": cut(OneLine(fallback, maxHeader), maxSection, escapeForSlack), "mrkdwn": false, "blocks": blocks, "unfurl_links": false, "unfurl_media": false,
	})
	return body
}

func escapeForDiscord(r rune) string {
	if strings.ContainsRune("\\*_~`|<>[]()#-", r) {
		return `\` + string(r)
	}
	return string(r)
}

// Discord returns the body for a webhook.
func Discord(n Notice) []byte {
	const maxTitle, maxValue, maxLinks, maxFields, maxTotal = 256, 1024, 2500, 25, 6000
	// room keeps back enough for the last field, which says what was left out.
	room := maxTotal - 100
	fit := func(s string, limit int) string {
		s = cmp.Or(cut(strings.TrimSpace(printable(s)), min(limit, room), escapeForDiscord), "–")
		room -= length(s)
		return s
	}
	footer := OneLine(n.Footer, maxTitle) // no markup is read there
	room -= length(footer)
	embed := object{"title": fit(OneLine(n.Title, maxTitle), maxTitle), "footer": object{"text": footer}}
	if description := strings.TrimSpace(n.Warning + "\n" + strings.Join(n.Intro, "\n")); description != "" {
		embed["description"] = fit(description, maxValue)
	}
	if links := n.links("[%s](%s)", maxLinks); links != "" {
		description, _ := embed["description"].(string)
		embed["description"] = strings.TrimSpace(description + "\n" + links)
		room -= length(links) + 1
	}
	fields := []object{}
	for i, item := range n.Items {
		if len(fields) == maxFields-1 || room < 200 {
			fields = append(fields, object{"name": "Not shown", "value": moreItems(len(n.Items) - i)})
			break
		}
		fields = append(fields, object{"name": fit(OneLine(item.Label, 100), 100), "value": fit(item.Value, maxValue)})
	}
	embed["fields"] = fields
	body, _ := json.Marshal(object{"embeds": []object{embed}, "allowed_mentions": object{"parse": []string{}}}) // only strings
	return body
}
