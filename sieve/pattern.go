package sieve

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/formsieve/formsieve/sieve/internal/text"
)

// pattern is one phrase or expression of blocked_patterns.
type pattern struct {
	source string
	// phrase is folded.
	phrase string
	regex  *regexp.Regexp
	// foldedOnly says that regex was made from a phrase with *, and is for folded text.
	foldedOnly bool
}

// compilePatterns reads one entry as its owner meant it: a /regular expression/,
// a "quoted phrase", or phrases with commas between them and * for any letters.
func compilePatterns(entry string) ([]pattern, error) {
	source := strings.TrimSpace(entry)
	// Case never matters, so the i of /.../i is accepted and changes nothing.
	body, opens := strings.CutPrefix(strings.TrimSuffix(source, "i"), "/")
	body, closes := strings.CutSuffix(body, "/")
	if opens && closes {
		compiled, err := compileExpression(source, body)
		return []pattern{compiled}, err
	}
	if text.Fold(source) == "" {
		return nil, errors.New("must not be blank")
	}
	// The entry as it stands always matches too, so that no saved entry stops working.
	patterns := []pattern{{source: source, phrase: text.Fold(source)}}
	for _, phrase := range phrasesIn(source) {
		if compiled := compilePhrase(phrase); compiled.regex != nil || (compiled.phrase != "" && phrase != source) {
			patterns = append(patterns, compiled)
		}
	}
	return patterns, nil
}

func compileExpression(source, body string) (pattern, error) {
	regex, err := regexp.Compile("(?i)" + body)
	if err != nil {
		return pattern{}, fmt.Errorf("%s is not a valid regular expression: %w", source, err)
	}
	if regex.MatchString("") {
		return pattern{}, fmt.Errorf("%s matches empty text, so it would hold every post", source)
	}
	return pattern{source: source, regex: regex}, nil
}

var (
	quotedPhrase = regexp.MustCompile(`^\s*(?:"([^"]+)"|'([^']+)'|[“„«‘「]([^“”«»‘’「」]+)[”“»’」])\s*(?:[,;，、|]|$)`)
	// A comma between digits is part of a number.
	listSeparator = regexp.MustCompile(`[;，、|\n]|,(?:\D|$)`)
)

// phrasesIn splits a list and takes off quotation marks. It returns nothing for
// a sentence with a comma, whose halves would each hold real messages.
func phrasesIn(entry string) []string {
	var phrases, unquoted []string
	for rest := entry; strings.TrimSpace(rest) != ""; {
		if match := quotedPhrase.FindStringSubmatch(rest); match != nil {
			phrases = append(phrases, match[1]+match[2]+match[3])
			rest = rest[len(match[0]):]
			continue
		}
		end, next := len(rest), len(rest)
		if at := listSeparator.FindStringIndex(rest); at != nil {
			end = at[0]
			_, size := utf8.DecodeRuneInString(rest[end:])
			next = end + size
		}
		unquoted = append(unquoted, strings.TrimSpace(rest[:end]))
		rest = rest[next:]
	}
	if len(unquoted) > 1 && isSentence(unquoted) {
		return phrases
	}
	return append(phrases, unquoted...)
}

// isSentence tells "Hello, I am a designer" from "seo, guest post".
func isSentence(parts []string) bool {
	const longestKeyword = 3
	for _, part := range parts {
		words := strings.Fields(strings.ToLower(part))
		if len(words) > longestKeyword || strings.HasSuffix(part, ".") || strings.ContainsAny(part, "?!") {
			return true
		}
		for _, word := range words {
			switch word {
			case "hi", "hello", "hey", "dear", "greetings", "good", "yes", "no", "thanks", "please", "sir", "i", "we", "you", "my", "our",
				"hallo", "guten", "bonjour", "hola", "ciao", "olá", "здравствуйте", "привет", "您好", "你好":
				return true
			}
		}
	}
	return false
}

// compilePhrase lets * stand for any letters of a word. Beside fewer than three
// other characters it is only a star, since it would match nearly every message.
func compilePhrase(phrase string) pattern {
	const fewestLetters = 3
	folded := text.Fold(phrase)
	letters := len([]rune(strings.NewReplacer("*", "", " ", "").Replace(folded)))
	if !strings.Contains(folded, "*") || letters < fewestLetters {
		return pattern{source: phrase, phrase: folded}
	}
	const wordCharacter = `\pL\pM\pN`
	expression := strings.ReplaceAll(regexp.QuoteMeta(folded), `\*`, "["+wordCharacter+"]*")
	if !strings.ContainsFunc(folded, text.IsUnspaced) {
		expression = "(?:^|[^" + wordCharacter + "])" + expression + "(?:$|[^" + wordCharacter + "])"
	}
	regex, err := regexp.Compile(expression)
	if err != nil {
		return pattern{source: phrase, phrase: folded} // invalid UTF-8, or too long
	}
	return pattern{source: phrase, regex: regex, foldedOnly: true}
}

func (p pattern) matches(typed, folded string) bool {
	if p.regex == nil {
		return text.ContainsPhrase(folded, p.phrase)
	}
	return p.regex.MatchString(folded) || (!p.foldedOnly && p.regex.MatchString(typed))
}
