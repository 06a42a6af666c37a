// Package message finds what a person wrote among a form's fields, and turns it
// into the numbers that the classifier, the lessons and the campaign check use.
package message

import (
	"slices"
	"strings"

	"github.com/formsieve/formsieve/sieve/internal/text"
)

// Field is a posted value, with the words of its name.
type Field struct {
	Words []string
	Value string
	// Written is the Value without the lines that the page adds to every
	// submission. It counts only if HasPageText is set.
	Written     string
	HasPageText bool
}

// Parts is a post as the content checks see it.
type Parts struct {
	// Name is the sender's, and Body is the subject and the message.
	Name, Body string
	// Text is the part of the Body that the classifier reads: see [visitorFields].
	Text string
	// IsOneText says that the Text has at most one field of prose, beside the subject.
	IsOneText bool
	// HasWebsite says that a field of its own holds a link.
	HasWebsite bool
	// Own and Aside place the Body's fields of prose, if it has several. A page may add
	// the same text to every post, such as a listing, which must not make them all alike.
	// Own are those named as the message or, if none is, all of them.
	Own, Aside []Span
}

// Span is a range of bytes.
type Span struct{ Start, End int }

// role runs from the weakest claim that a word in a field's name can make to the strongest.
type role int

const (
	unknown role = iota
	personName
	detail // an address, a phone number or a code
	subject
	body
	letter      // a body that only the visitor would fill
	boilerplate // what the page or an export adds, however much it reads like prose
)

var roles = func() map[string]role {
	table := map[string]role{}
	for r, words := range map[role]string{
		personName: `name fullname firstname lastname fname lname surname username author nickname vorname nachname nom prenom prénom
			nombre apellido apellidos nome cognome naam namn navn imie imię nazwisko jmeno jméno isim имя фио 姓名 名前 お名前 氏名 이름`,
		detail: `email mail replyto phone tel telephone telefon mobile fax website url homepage site web link company organisation organization
			business firma address street city zip postcode country date time id code number file form product pet`,
		subject: `subject title topic betreff objet sujet asunto oggetto assunto onderwerp temat konu тема 主题 件名 제목`,
		body:    `body content text textarea description details notes note request brief текст 内容 내용`,
		letter: `message msg comment comments enquiry inquiry question feedback nachricht mitteilung kommentar anfrage commentaire demande
			mensaje comentario comentarios consulta mensagem messaggio bericht opmerking meddelande besked wiadomosc wiadomość zprava
			zpráva mesaj сообщение комментарий вопрос 留言 お問い合わせ内容 メッセージ`,
		boilerplate: `consent privacy terms gdpr agree agreement acceptance opt optin newsletter datenschutz checkbox disclaimer
			agent useragent referrer referer utm redirect token captcha nonce csrf autoresponse`,
	} {
		for word := range strings.FieldsSeq(words) {
			table[word] = r
		}
	}
	return table
}()

// MaxBytes is how much of a text is read. It is some ten pages.
const MaxBytes = 32 << 10

// A value is prose from this many words. In a field that is named for
// something else it takes twice as many.
const proseWords = 5

// Sort finds each field's role by its name and, failing that, by its shape.
func Sort(fields []Field) Parts {
	p := sortFields(fields)
	visitor := p
	if written, differ := visitorFields(fields); differ {
		visitor = sortFields(written)
	}
	p.Text = visitor.Body
	p.IsOneText = len(visitor.Own)+len(visitor.Aside) <= 1
	return p
}

// roleOf returns the strongest role that a word in the field's name claims.
func roleOf(f Field) role {
	r := unknown
	for _, word := range f.Words {
		r = max(r, roles[word])
	}
	return r
}

// sortFields fills all of Parts but Text. Stored lessons and the ids of feedback
// derive from its result, so that must not change.
func sortFields(fields []Field) Parts {
	var p Parts
	longest, hasBody := "", false
	var prose []proseField
	add := func(value string, r role) {
		start := len(p.Body)
		p.Body, hasBody = join(p.Body, "\n", value), true
		// Bots put one text into every box.
		if i := slices.IndexFunc(prose, func(f proseField) bool { return f.value == value }); i >= 0 {
			prose[i].isLetter = prose[i].isLetter || r == letter
		} else if len(p.Body) > start {
			prose = append(prose, proseField{Span{start, len(p.Body)}, value, r == letter})
		}
	}
	for _, f := range fields {
		r := roleOf(f)
		value := strings.TrimSpace(f.Value)
		switch {
		case r == boilerplate, r < subject && isConsent(value):
		case r == subject:
			p.Body = join(p.Body, "\n", value)
		case r >= body, r == unknown && isProse(value, proseWords), isProse(value, 2*proseWords), hasLinkMarkup(value):
			add(value, r)
		case r == detail && slices.ContainsFunc(f.Words, namesWebsite):
			p.HasWebsite = p.HasWebsite || strings.Contains(value, ".")
		case r == personName:
			p.Name = join(p.Name, " ", value)
		case r == unknown && len(value) > len(longest) && strings.Contains(value, " "):
			longest = value
		}
	}
	if !hasBody {
		p.Body = join(p.Body, "\n", longest)
	}
	if len(prose) > 1 {
		p.Own, p.Aside = divide(prose)
	}
	return p
}

func namesWebsite(word string) bool { return word == "website" || word == "url" || word == "homepage" }

type proseField struct {
	Span
	value    string
	isLetter bool
}

func divide(prose []proseField) (own, aside []Span) {
	for _, f := range prose {
		if f.isLetter {
			own = append(own, f.Span)
		} else {
			aside = append(aside, f.Span)
		}
	}
	if own == nil {
		return aside, nil
	}
	return own, aside
}

// join skips a repeat, as when a page copies the subject into a second field.
func join(before, separator, value string) string {
	if before == "" || value == "" || before == value {
		before, separator, value = "", "", max(before, value)
	}
	room := max(MaxBytes-len(before)-len(separator), 0)
	if room == 0 {
		return before
	}
	return before + separator + value[:min(len(value), room)]
}

func isProse(value string, words int) bool {
	if len(value) < 2*words {
		return false
	}
	halves := 2
	for _, r := range value {
		if r == ' ' || r == '\n' {
			halves += 2
		} else if text.IsUnspaced(r) {
			halves++
		}
		if halves >= 2*words {
			return true
		}
	}
	return false
}

func hasLinkMarkup(value string) bool {
	return strings.Contains(value, "</a>") || strings.Contains(value, "[/url]")
}
