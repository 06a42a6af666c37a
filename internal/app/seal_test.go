package app

import "testing"

func FuzzUnseal(f *testing.F) {
	a := &App{signingKey: []byte("a key for this test alone")}
	const value = "the only value ever sealed"
	sealed := a.seal("release", value)
	for _, seed := range []string{sealed, sealed[1:], sealed + ".", ".", "", a.seal("confirm", "another")} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, link string) {
		var got string
		if ok := a.unseal("release", link, &got); (ok && got != value) || (!ok && (got != "" || link == sealed)) {
			t.Errorf("opened: %v, as %q", ok, got)
		}
		if a.unseal("undo", link, &got) {
			t.Error("it opened for another purpose")
		}
	})
}
