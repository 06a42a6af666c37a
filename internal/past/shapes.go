package past

import (
	"encoding/json"
	"net/netip"
	"slices"
	"strings"

	"github.com/formsieve/formsieve/internal/fields"
)

// The columns that Formsieve's tables have before and after the fields.
var (
	ownBefore = []string{"id", "created_at"}
	ownAfter  = []string{"files", "status", "spam_score", "category", "tags", "ip", "user_agent", "referrer"}
)

// parts is a row taken apart. In a flat row, data is nil and the fields are whatever is left of meta.
type parts struct {
	meta, data cells
	// known says that the rest of meta is the service's own, and no part of the message.
	known bool
}

func split(row fields.List, inTable bool) parts {
	if inTable {
		return splitTable(cells(row))
	}
	p := parts{meta: cells(row)}
	// Formspree's rows are flat, whatever a visitor has called a field.
	if i := p.meta.find("data", "payload"); i >= 0 && row[i].Kind == fields.Object && p.meta.find("_date") < 0 {
		p.data = cells(p.meta.remove(i).Items)
		p.known = p.meta.find("formid", "humanfields") >= 0
	}
	return p
}

// splitTable knows Formsieve's own tables. Where a field had the name of one of
// their columns the column got an underscore, so only its place tells which is which.
func splitTable(row cells) parts {
	named := func(name string) func(fields.Field) bool {
		return func(f fields.Field) bool { return strings.EqualFold(strings.TrimLeft(f.Name, "_"), name) }
	}
	for _, name := range []string{"created_at", "status", "spam_score", "category", "tags"} {
		if !slices.ContainsFunc(row, named(name)) {
			return parts{meta: row}
		}
	}
	p := parts{data: row, known: true}
	move := func(name string, i int) {
		f := p.data.remove(i)
		f.Name = name
		p.meta = append(p.meta, f)
	}
	var others fields.List
	if last := row[len(row)-1]; named("other_fields")(last) {
		if list, err := fields.ParseJSON([]byte(last.Text)); err == nil {
			others, p.data = list, row[:len(row)-1]
		}
	}
	for _, name := range ownBefore {
		move(name, slices.IndexFunc(p.data, named(name)))
	}
	for _, name := range ownAfter {
		i := len(p.data) - 1
		for i >= 0 && !named(name)(p.data[i]) {
			i--
		}
		move(name, i)
	}
	p.data = append(p.data, others...)
	return p
}

// fill takes all but the date and the label.
func (p *parts) fill(post *Post) {
	if p.known {
		take := func(name string) fields.Field {
			f, _ := p.meta.take(name)
			return f
		}
		post.SourceID = textOf(take("id"))
		if p.meta.find("spamscore") >= 0 {
			post.Category, post.Tags, post.Files = textOf(take("category")), lines(take("tags")), files(take("files"))
		} else {
			p.data.takeSender(post) // Netlify adds these to the fields
		}
	} else {
		id, _ := p.meta.take("_id")
		post.SourceID = textOf(id)
		p.meta.take("_status") // Formspree's record of whom it told
	}
	p.meta.takeSender(post)
	if post.Fields = fields.List(p.data); !p.known {
		post.Fields = append(post.Fields, p.meta...)
	}
}

func (c *cells) takeSender(post *Post) {
	isAddress := func(s string) bool {
		_, err := netip.ParseAddr(s)
		return err == nil
	}
	if ip, err := netip.ParseAddr(c.takeIf(isAddress, "ip", "_ip", "ipaddress", "userip", "submitterip")); err == nil {
		post.IP = ip.Unmap().WithZone("").String()
	}
	if agent := c.takeIf(func(s string) bool { return s != "" }, "useragent"); agent != "" {
		post.UserAgent = agent
	}
	if page := c.takeIf(func(s string) bool { return strings.Contains(s, "://") }, "referrer", "referer"); page != "" {
		post.Referrer = page
	}
}

// lines reads a list from JSON, or from a cell with one item on each line.
func lines(f fields.Field) (list []string) {
	for _, text := range (fields.List{f}).Leaves() {
		for line := range strings.Lines(text) {
			if line = strings.TrimSpace(line); line != "" {
				list = append(list, line)
			}
		}
	}
	return list
}

func files(f fields.Field) (list []File) {
	if f.Kind != fields.Array {
		for _, name := range lines(f) {
			list = append(list, File{Name: name})
		}
	}
	for _, item := range f.Items {
		var file File
		encoded, _ := item.Items.MarshalJSON() // never fails
		if json.Unmarshal(encoded, &file) == nil {
			list = append(list, file)
		}
	}
	return list
}
