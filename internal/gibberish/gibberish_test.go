package gibberish

import (
	"math/rand/v2"
	"strings"
	"testing"
)

func TestMostRandomStringsLookRandom(t *testing.T) {
	const letters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
	random := rand.New(rand.NewPCG(1, 2))
	for length, wantPercent := range map[int]int{10: 60, 16: 92, 24: 98} {
		caught := 0
		for range 2000 {
			word := make([]byte, length)
			for i := range word {
				word[i] = letters[random.IntN(len(letters))]
			}
			if LooksRandom(string(word)) {
				caught++
			}
		}
		t.Logf("%d letters: %.1f%%", length, float64(caught)/20)
		if caught < wantPercent*20 {
			t.Errorf("%d letters: caught %d of 2000", length, caught)
		}
	}
}

func TestMailboxesOfPeopleAreNotRandom(t *testing.T) {
	for want, addresses := range map[bool]string{
		false: `482910573@qq.com 20231187@uni.ac.uk annemarie.vandenbergh-okafor@example.org krzysztof.szczepanski@example.org zhangxiaoqing1987@example.org
			jrrtolkien@example.org schwartzkopf@example.org x7k2p9qw4z@duck.com mara+x7k2p9qw4z@example.org cool2bme99@example.org 1987@example.org зоя@example.org`,
		true: "xk7qz9wvb2t@example.org qzvxkwjhbp@example.org 482910573@example.org qVtRmZpLxWbKdHnY@example.org 3f9a1c7e0b@example.org",
	} {
		for address := range strings.FieldsSeq(addresses) {
			if name, domain, _ := strings.Cut(address, "@"); Mailbox(name, domain) != want {
				t.Errorf("%s: want %t", address, want)
			}
		}
	}
}

func FuzzMailbox(f *testing.F) {
	f.Add("Zoë.x7+a", "example.org")
	f.Fuzz(func(t *testing.T, name, domain string) {
		if Mailbox(name+"+tag", domain) != Mailbox(name, domain) {
			t.Error("a plus tag counts")
		}
	})
}
