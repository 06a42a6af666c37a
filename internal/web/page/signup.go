package page

import "net/http"

// Signup asks someone to confirm their address, or says that they have. With no Email it says to check the mail.
type Signup struct {
	Form, Email, Next string
	Asks, Used        bool
}

// Write sends the page.
func (p Signup) Write(w http.ResponseWriter, status int) { write(w, status, "signup.html", "", p) }
