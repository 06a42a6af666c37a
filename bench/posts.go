package main

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// Model-written sentences, whose words the posts combine.
var sentences = strings.Split(`We are redoing the kitchen in spring and would like a quote for the cabinets.
The room is about four metres by three, with one window over the sink.
Could you tell me how long the wait is at the moment?
A neighbour recommended you after you made her staircase.
I can send drawings and a few photos if that would help.
We would prefer oak, but are open to ash if it is much cheaper.
Do you deliver outside the county, and what would that cost?
Weekday mornings are best for a visit, except Thursdays.
Our budget is not fixed yet, so a rough range is enough for now.
One of the old doors has warped and I wonder whether it can be saved.
Please reply by email, as I cannot take calls at work.
Is the showroom open on Saturdays, and is there parking nearby?`, "\n")

// messageBytes brings a post to about 500 bytes.
const messageBytes = 330

// encodedWords lacks "we" and "you", which in some orders make a pitch.
var encodedWords = slices.DeleteFunc(strings.Split(url.QueryEscape(strings.Join(sentences, " ")), "+"), func(word string) bool {
	return slices.Contains([]string{"We", "Our", "you", "reply", "send", "help."}, word)
})

// appendShuffled adds at least size bytes of words in an order of their own, so
// that no two posts are near copies.
func appendShuffled(buf []byte, words []string, space string, seed, size int) []byte {
	random := rand.NewPCG(uint64(seed), 1)
	for end := len(buf) + size; len(buf) < end; {
		buf = append(append(buf, words[random.Uint64()%uint64(len(words))]...), space...)
	}
	return buf
}

const userAgent = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0"

func addressOf(n int) netip.Addr {
	return netip.AddrFrom4([4]byte{10, byte(n >> 16), byte(n >> 8), byte(n)})
}

// appendHead starts a request from visitor number n, who has an address of their own.
func appendHead(buf []byte, line string, n int) []byte {
	buf = append(append(buf, line...), " HTTP/1.1\r\nHost: bench\r\nX-Forwarded-For: "...)
	buf = addressOf(n).AppendTo(buf)
	return append(buf, "\r\nUser-Agent: "+userAgent+"\r\n"...)
}

const urlencoded = "application/x-www-form-urlencoded"

// appendPost writes the post of visitor number n, which is like no other.
func appendPost(buf []byte, n int, token string) []byte {
	return appendBody(appendHead(buf, "POST /f/contact", n), urlencoded, enquiry(n, messageBytes, token))
}

// enquiry returns the body of a post with a message of about size bytes.
func enquiry(n, size int, token string) []byte {
	body := strconv.AppendInt(append(make([]byte, 0, size+270), "name=Mara+Lindqvist&email=mara"...), int64(n), 10)
	body = appendShuffled(append(body, "%40larch.example&message="...), encodedWords, "+", n, size)
	return append(append(body, "&_gotcha=&_token="...), token...)
}

// trapped is an enquiry whose sender filled the trap that [allChecks] names.
func trapped(n int) []byte { return append(enquiry(n, messageBytes, ""), "&website=cheap+pills"...) }

// checkBody asks /api/v1/check about the post of visitor number n.
func checkBody(n int) []byte {
	message, _ := url.QueryUnescape(string(appendShuffled(nil, encodedWords, "+", n, messageBytes))) // escaped by us
	return fmt.Appendf(nil, `{"form":"contact","ip":"%s","fields":{"name":"Mara Lindqvist","email":"mara%d@larch.example","message":%q}}`, addressOf(n), n, message)
}

// appendBody ends a request that appendHead began.
func appendBody(buf []byte, contentType string, body []byte) []byte {
	buf = append(append(append(buf, "Content-Type: "...), contentType...), "\r\nContent-Length: "...)
	return append(append(strconv.AppendInt(buf, int64(len(body)), 10), "\r\n\r\n"...), body...)
}

// fetchTokens gets a token for each of the visitors from first on.
func fetchTokens(url string, first, count int) ([]string, error) {
	tokens := make([]string, count)
	_, err := load{
		url: url, count: count, status: http.StatusOK,
		request: func(buf []byte, i int) []byte {
			return append(appendHead(buf, "GET /f/contact/token", first+i), "\r\n"...)
		},
		reply: func(i int, body []byte) {
			var reply struct{ Token string }
			_ = json.Unmarshal(body, &reply) // a post without its token fails the final check
			tokens[i] = reply.Token
		},
	}.run()
	return tokens, err
}

// post sends count posts, from the visitors from first on, going round the tokens.
func post(url string, first, count int, tokens []string) (result, error) {
	return load{
		url: url, count: count, status: http.StatusCreated,
		request: func(buf []byte, i int) []byte { return appendPost(buf, first+i, tokens[i%len(tokens)]) },
	}.run()
}
