// Command signup-go is an application whose registrations Formsieve guards. It keeps its accounts in memory.
package main

import (
	"cmp"
	_ "embed"
	"fmt"
	"html/template"
	"log"
	"net"
	"net/http"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/crypto/bcrypt"

	"github.com/formsieve/formsieve/guard"
)

//go:embed page.html
var pageSource string

var page = template.Must(template.New("").Parse(pageSource))

type account struct {
	signupID string
	password []byte
}

type shop struct {
	config guard.Config
	guard  *guard.Client

	mu sync.Mutex
	// Anyone can register any address, so each attempt is kept until one is confirmed.
	accounts map[string][]account
}

func main() {
	s := &shop{accounts: map[string][]account{}, config: guard.Config{
		URL: cmp.Or(os.Getenv("FORMSIEVE_URL"), "http://127.0.0.1:8080"), Key: os.Getenv("FORMSIEVE_KEY"), Form: "join", WhenDown: guard.FailClosed,
	}}
	var err error
	if s.guard, err = guard.New(s.config); err != nil {
		log.Fatal(err)
	}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, r *http.Request) { s.show(w, r, "Sign up", guard.Result{}) })
	mux.HandleFunc("GET /login", func(w http.ResponseWriter, r *http.Request) { s.show(w, r, "Log in", guard.Result{}) })
	mux.Handle("POST /{$}", s.guard.Middleware(http.HandlerFunc(s.create), http.HandlerFunc(s.decline)))
	mux.HandleFunc("POST /login", s.login)

	listener, err := net.Listen("tcp", cmp.Or(os.Getenv("LISTEN"), "127.0.0.1:3000")) //nolint:noctx // it lasts as long as the process
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("The example is at http://" + listener.Addr().String())
	log.Fatal((&http.Server{Handler: http.MaxBytesHandler(mux, 1<<20), ReadTimeout: 10 * time.Second}).Serve(listener))
}

func (s *shop) show(w http.ResponseWriter, r *http.Request, title string, result guard.Result) {
	data := map[string]any{"Title": title, "Message": result.Message, "Formsieve": s.config.URL, "Email": r.PostForm.Get("email")}
	if result.Decision == guard.Challenge {
		// A challenge's answer is good only with the same fields, but for the password.
		data["Challenge"] = string(result.Challenge)
	}
	if err := page.Execute(w, data); err != nil {
		log.Print(err)
	}
}

func (s *shop) create(w http.ResponseWriter, r *http.Request) {
	hash, err := bcrypt.GenerateFromPassword([]byte(r.PostForm.Get("password")), bcrypt.DefaultCost)
	if err != nil {
		s.show(w, r, "Sign up", guard.Result{Message: "That password is too long."})
		return
	}
	if result := guard.ResultOf(r); result.Decision != guard.Deny {
		email := strings.ToLower(r.PostForm.Get("email"))
		s.mu.Lock()
		s.accounts[email] = append(s.accounts[email], account{result.ID, hash})
		s.mu.Unlock()
	}
	s.show(w, r, "Check your email", guard.Result{})
}

func (s *shop) decline(w http.ResponseWriter, r *http.Request) {
	result := guard.ResultOf(r)
	if result.Err != nil {
		log.Print(result.Err)
	}
	if result.Decision == guard.Deny {
		s.create(w, r) // the same page, after the same time
		return
	}
	s.show(w, r, "Sign up", result)
}

// login asks Formsieve each time. A real application would store what the webhooks tell it.
func (s *shop) login(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	accounts := s.accounts[strings.ToLower(r.PostFormValue("email"))]
	s.mu.Unlock()
	for _, a := range accounts {
		if bcrypt.CompareHashAndPassword(a.password, []byte(r.PostFormValue("password"))) != nil {
			continue
		}
		if signup, err := s.guard.Get(r.Context(), a.signupID); err == nil && (signup.State == "confirmed" || signup.State == "active") {
			for _, event := range []string{"activated", "action"} {
				if _, err := s.guard.Event(r.Context(), a.signupID, event); err != nil {
					log.Print(err)
				}
			}
			s.show(w, r, "Welcome", guard.Result{Message: "You are logged in as " + signup.Email + "."})
			return
		}
	}
	s.show(w, r, "Log in", guard.Result{Message: "The password is wrong, or the address has not been confirmed."})
}
