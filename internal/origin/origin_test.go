package origin

import "testing"

func TestOfWritesOriginsAsBrowsersDo(t *testing.T) {
	for raw, want := range map[string]string{
		"HTTPS://Shop.Example:443/a?b": "https://shop.example", "http://shop.example:8080": "http://shop.example:8080",
		"https://bücher.example": "https://xn--bcher-kva.example", "http://[::1]:80/": "http://[::1]",
		"null": "", "//shop.example": "", "javascript:alert(1)": "", "https://shop.example@other.example": "",
		`https://other.example\@shop.example`: "",
	} {
		if got := Of(raw); got != want {
			t.Errorf("Of(%q) = %q, want %q", raw, got, want)
		}
	}
}

func TestSetRefusesWhatIsNotAWholeOrigin(t *testing.T) {
	for entry, ok := range map[string]bool{
		"https://shop.example/": true, "shop.example": false, "https://shop.example/contact": false,
		"https://*.shop.example": false, "*": false,
	} {
		if err := (Set{}).Add(entry); (err == nil) != ok {
			t.Errorf("Add(%q) = %v", entry, err)
		}
	}
}
