package sieve_test

import (
	"context"
	"fmt"
	"log"

	"github.com/formsieve/formsieve/sieve"
)

func Example() {
	policy := sieve.DefaultPolicy()
	policy.Content.BlockedPatterns = []string{"guest post"}
	engine, err := sieve.New(policy, sieve.Options{})
	if err != nil {
		log.Fatal(err)
	}

	report := engine.Score(context.Background(), sieve.Submission{Fields: []sieve.Field{
		{Name: "email", Value: "sam@mailinator.com"},
		{Name: "message", Value: "Do you accept a Guest Post?"},
	}})

	fmt.Println(report.TotalScore, report.Verdict, report.Action)
	for _, signal := range report.Signals {
		fmt.Println(signal.Points, signal.Reason)
	}
	// Output:
	// 61 likely_spam quarantined
	// 36 The field "message" matches your blocked pattern “guest post”
	// 25 mailinator.com hands out throwaway email addresses
	// 0 No timing token was sent, as is normal without JavaScript
}
