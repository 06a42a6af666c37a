package passwordfield

import (
	"iter"
	"slices"
	"strings"
	"unicode"
)

// passwords is the password fields of one submission.
type passwords struct {
	names, values map[string]bool
}

// minRepeatedBytes keeps a value such as "2" from making a password of every field that has it.
const minRepeatedBytes = 3

// findPasswords goes by the fields' names. A name with other meanings counts only
// on a signup form or beside a password: elsewhere "pass" is a ticket and "pin" a postcode.
func findPasswords(fields iter.Seq2[string, string], isSignup bool) passwords {
	var found passwords
	var ambiguous [][2]string
	expectsPassword := isSignup
	for name, value := range fields {
		switch rateName(name) {
		case alwaysPassword:
			found.add(name, value)
			expectsPassword = expectsPassword || !isSwitchValue(value)
		case maybePassword:
			isRepeat := len(ambiguous) > 0 && ambiguous[len(ambiguous)-1][1] == value
			isWordPress := name == "user_pass"
			expectsPassword = expectsPassword || isWordPress || (isRepeat && looksSecret(value))
			ambiguous = append(ambiguous, [2]string{name, value})
		case notPassword:
		}
	}
	if expectsPassword {
		for _, field := range ambiguous {
			found.add(field[0], field[1])
		}
	}
	return found
}

// looksSecret tells a password that is typed twice from two tickets of one sort, or a postcode.
func looksSecret(value string) bool {
	const longerThanPostcode = 7
	hasLetters := strings.ContainsFunc(value, unicode.IsLetter)
	return len(value) >= longerThanPostcode && hasLetters && strings.ContainsFunc(value, unicode.IsDigit) && !strings.ContainsAny(value, " -_")
}

func (p *passwords) add(name, value string) {
	if p.names == nil {
		p.names = map[string]bool{}
		p.values = map[string]bool{}
	}
	p.names[name] = true
	value = strings.TrimSpace(value)
	if len(value) >= minRepeatedBytes && !isSwitchValue(value) {
		p.values[value] = true
	}
}

// has also counts a field that repeats a password, unless it is the email address.
func (p passwords) has(name, value string) bool {
	return p.names[name] || (p.values[strings.TrimSpace(value)] && !isEmailField(name, value))
}

// isSwitchValue spots a checkbox such as show_password, whose value other checkboxes share.
func isSwitchValue(value string) bool {
	return slices.Contains([]string{"on", "off", "yes", "no", "true", "false", "0", "1"}, strings.ToLower(value))
}

// isEmailField needs the name too, since a password such as "p@ss.word" has the shape of an email address.
func isEmailField(name, value string) bool {
	name = strings.ToLower(name)
	name = name[strings.LastIndexAny(name, "[.")+1:]
	_, domain, _ := strings.Cut(value, "@")
	return strings.Contains(domain, ".") && slices.ContainsFunc(emailNames, func(part string) bool { return strings.Contains(name, part) })
}

var emailNames = strings.Fields("mail courriel correo post почта replyto username login")

// nameRating is what a field's name says about its being a password.
type nameRating int

const (
	notPassword nameRating = iota
	maybePassword
	alwaysPassword
)

// passwordTerm is a word for a password. One of several words is written as one.
type passwordTerm struct {
	text   string
	rating nameRating
	// anywhere lets it match inside a longer word.
	anywhere bool
}

const (
	// distinctiveTerms are part of no other word.
	distinctiveTerms = `password passwd passwort passphrase kennwort wachtwoord wagwoord motdepasse contraseña contrasenya
		contrasinal palavrapasse pasahitz lösenord loesenord passord adgangskode kodeord salasana lykilorð jelszó lozinka
		slaptažodis fjalëkalim cyfrinair pasfhocal katasandi katalaluan mậtkhẩu nenosiri nywila
		лозинка құпиясөз κωδικόςπρόσβασης συνθηματικό პაროლი գաղտնաբառ סיסמה סיסמא
		كلمةالمرور كلمةمرور كلمةالسر رمزعبور گذرواژه کلمهعبور پاسورڈ
		पासवर्ड পাসওয়ার্ড கடவுச்சொல் పాస్వర్డ్ รหัสผ่าน 密码 密碼 パスワード 暗証番号 비밀번호 패스워드`
	// wordTerms are also part of other words, such as "resenha".
	wordTerms = `pwd pword userpass pswd psw passw mdp senha parola parool parol hasło heslo geslo şifre пароль пароля паролю парола`
	// ambiguousTerms have everyday meanings too.
	ambiguousTerms = `pass pw pin passcode parole clave sandi šifra mima κωδικός 口令 암호`
	// nameAffixes may be run together with a term, as in "newpwd" and "confirmarsenha".
	nameAffixes = `new old current confirm confirmation conf repeat retype re verify again check user login admin account my your
		txt input field hash nova novo nueva nuova confirma confirmar conferma repetir repita ripeti atual yeni tekrar nowe nove`
	// otherMeanings hold a term and mean no password.
	otherMeanings = `passwordless resenha parolachiave parolechiave palabraclave palabrasclave`
)

var (
	termsByFirstByte = indexPasswordTerms()
	affixList        = strings.Fields(nameAffixes)
	otherMeaningList = strings.Fields(otherMeanings)
)

func indexPasswordTerms() *[256][]passwordTerm {
	var index [256][]passwordTerm
	add := func(list string, rating nameRating, anywhere bool) {
		for word := range strings.FieldsSeq(list) {
			text, _ := foldName(word)
			index[text[0]] = append(index[text[0]], passwordTerm{text, rating, anywhere})
		}
	}
	add(distinctiveTerms, alwaysPassword, true)
	add(wordTerms, alwaysPassword, false)
	add(ambiguousTerms, maybePassword, false)
	add("pwd", maybePassword, true)
	return &index
}

// maxNameBytes bounds the work on a huge name. Its end is read, since that is the field's own part of a path.
const maxNameBytes = 512

func rateName(name string) nameRating {
	letters, wordStarts := foldName(name[max(len(name)-maxNameBytes, 0):])
	rating := notPassword
	for at := range len(letters) {
		for _, term := range termsByFirstByte[letters[at]] {
			if term.rating > rating && term.matches(letters, wordStarts, at) {
				rating = term.rating
			}
		}
	}
	if rating != notPassword && slices.ContainsFunc(otherMeaningList, func(other string) bool { return strings.Contains(letters, other) }) {
		return notPassword
	}
	return rating
}

// matches reports whether the term stands at an offset of a folded name.
func (t passwordTerm) matches(letters string, wordStarts []int, at int) bool {
	if !strings.HasPrefix(letters[at:], t.text) {
		return false
	}
	end := at + len(t.text)
	first, _ := slices.BinarySearch(wordStarts, at+1)
	last, _ := slices.BinarySearch(wordStarts, end)
	isOneWord := first == last
	if t.anywhere && isOneWord {
		return true
	}
	before := letters[wordStarts[first-1]:at]
	after := letters[end:wordStarts[last]]
	// A short term could be spelt by chance across two words, as "pin" is by "p_in".
	return (t.anywhere || isOneWord) && isAffix(before) && isAffix(after)
}

func isAffix(text string) bool {
	return text == "" || slices.Contains(affixList, text)
}

// foldName returns a name's letters in lower case and without accents, and the offset
// of each word and of the end. Words part at punctuation, digits and camelCase humps.
func foldName(name string) (letters string, wordStarts []int) {
	var folded strings.Builder
	folded.Grow(len(name))
	wordStarts = make([]int, 0, 8)
	inWord, wasLower := false, false
	for _, r := range name {
		if r > unicode.MaxASCII && (unicode.IsMark(r) || unicode.Is(unicode.Cf, r)) {
			continue
		}
		isLetter := unicode.IsLetter(r)
		if isLetter && (!inWord || (wasLower && unicode.IsUpper(r))) {
			wordStarts = append(wordStarts, folded.Len())
		}
		if isLetter {
			folded.WriteRune(plainLetter(unicode.ToLower(r)))
		}
		inWord = isLetter
		wasLower = unicode.IsLower(r)
	}
	return folded.String(), append(wordStarts, folded.Len())
}

// The accented letters of the terms, and in the same order what they fold to.
var (
	accentedLetters = []rune("ñöóðžëậẩłşšıăáãéόςکی")
	plainLetters    = []rune("noodzeaalssiaaaeοσكي")
)

func plainLetter(r rune) rune {
	if r <= unicode.MaxASCII {
		return r
	}
	if i := slices.Index(accentedLetters, r); i >= 0 {
		return plainLetters[i]
	}
	return r
}
