package origin

import "testing"

func FuzzOf(f *testing.F) {
	for _, seed := range []string{"HTTPS://Shop.Example:443/a?b", "http://bücher.example:8080", "http://[::1]:80/", `https://a.example\@b.example`, "http://[::%25\x89]"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, rawURL string) {
		// An origin that is kept in a Set must match itself when a browser sends it.
		if o := Of(rawURL); Of(o) != o {
			t.Errorf("the origin of %q is %q", o, Of(o))
		}
	})
}
