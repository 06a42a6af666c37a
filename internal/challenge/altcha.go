package challenge

import (
	"encoding/base64"
	"encoding/json"
	"math/rand/v2"
	"time"

	altcha "github.com/altcha-org/altcha-lib-go/v2"
)

// The answer is one of a known range of counters, so the work varies only
// twofold, where a search for a prefix can take ten times its mean.
const (
	algorithm, cost        = "PBKDF2/SHA-256", 250
	minCounter, maxCounter = 1000, 2000

	// Life is how long a sender has to answer.
	Life = time.Hour
)

// Work makes and checks ALTCHA's challenges.
type Work struct {
	Key string
	Now func() time.Time
}

// New returns a challenge whose solution is good for one subject only. That is
// what spends it, with nothing to remember.
func (w Work) New(subject string) (*Challenge, error) {
	c, err := altcha.CreateChallenge(altcha.CreateChallengeOptions{
		Algorithm: algorithm, Cost: cost, DeriveKey: altcha.DeriveKeyPBKDF2(), Counter: new(minCounter + rand.N(maxCounter-minCounter)),
		HMACSignatureSecret: w.Key,
		// The library reads the system's clock, so our own clock's time goes in the data.
		ExpiresAt: new(time.Now().Add(Life)),
		Data:      map[string]any{"issued": w.Now().UTC().Format(time.RFC3339), "subject": subject},
	})
	return &Challenge{Provider: Altcha, Field: Altcha, Data: c}, err
}

// Solved returns the subject of a good solution.
func (w Work) Solved(answer string) (subject string, ok bool) {
	if len(answer) > maxAnswerBytes {
		return "", false
	}
	var payload altcha.Payload
	if raw, err := base64.StdEncoding.DecodeString(answer); err != nil || json.Unmarshal(raw, &payload) != nil {
		return "", false
	}
	result, err := altcha.VerifySolution(altcha.VerifySolutionOptions{
		Challenge: payload.Challenge, Solution: payload.Solution, DeriveKey: altcha.DeriveKeyPBKDF2(), HMACSignatureSecret: w.Key,
	})
	if err != nil || !result.Verified {
		return "", false
	}
	data := payload.Challenge.Parameters.Data
	subject, _ = data["subject"].(string)
	stamp, _ := data["issued"].(string)
	issued, err := time.Parse(time.RFC3339, stamp)
	return subject, err == nil && w.Now().Sub(issued) <= Life
}
