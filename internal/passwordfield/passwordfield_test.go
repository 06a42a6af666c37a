package passwordfield

import (
	"os"
	"strings"
	"testing"
)

func TestNames(t *testing.T) {
	cases := map[nameRating]string{
		alwaysPassword: `password PASSWORD user[password] newPassword2 confirmpassword passwordconfirm passWord pass_word old_pwd txtpwd
			a.passwd pword passphrase senha confirmarSenha novasenha contrasena Contraseña contraseña mot_de_passe motDePasse motdepasse mdp
			wachtwoord herhaalwachtwoord Kennwort palavra-passe hasło haslo2 heslo lösenord losenord salasana jelszo ŞİFRE sifre_tekrar parola
			Пароль повтор_пароля ΚΩΔΙΚΟΣ_ΠΡΟΣΒΑΣΗΣ mat_khau mật_khẩu kata_sandi 确认密码 パスワード確認 비밀번호 كلمة_المرور पासवर्ड รหัสผ่าน סיסמה`,
		maybePassword: `pass pass2 user_pass confirmpass pw newpw PIN pin_code clave upwd parole`,
		notPassword: `passport passwordless compass_word_count bypass passenger shipping pinterest opinion resenha parola_chiave
			palabra_clave email p_in 邮政编码 _subject`,
	}
	for want, names := range cases {
		for name := range strings.FieldsSeq(names) {
			if got := rateName(name); got != want {
				t.Errorf("%s is rated %d, want %d", name, got, want)
			}
		}
	}
}

func TestWhichFieldsHoldAPassword(t *testing.T) {
	cases := map[string]struct {
		body     string
		isSignup bool
		want     string
	}{
		"a repeat under any name":          {"confirm=hush1&password=hush1&town=Leeds", false, "confirm password"},
		"a repeat of a short name's value": {"pw=hush1&again=hush1", true, "pw again"},
		"the email address as a password":  {"email=a@b.example&password=a@b.example&confirm=a@b.example", true, "password confirm"},
		"a ticket and a postcode":          {"pass=weekend&pin=560001&note=weekend", false, ""},
		"a secret that is typed twice":     {"pass1=s3cretO&pass2=s3cretO", false, "pass1 pass2"},
		"two tickets of one sort":          {"pass1=weekend&pass2=weekend&pass3=3-day-pass&pass4=3-day-pass", false, ""},
		"WordPress's name":                 {"user_login=bob&user_pass=hush", false, "user_pass"},
		"the same on a signup form":        {"pass=weekend&pin=560001", true, "pass pin"},
		"the same beside a password":       {"pin=4711&senha=", false, "pin senha"},
		"a checkbox about passwords":       {"forgot_password=yes&call_me=yes&pin=560001", false, "forgot_password"},
		"empty and tiny values":            {"password=&note=&pwd=2&guests=2", false, "password pwd"},
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			fields := func(yield func(string, string) bool) {
				for pair := range strings.SplitSeq(c.body, "&") {
					name, value, _ := strings.Cut(pair, "=")
					if !yield(name, value) {
						return
					}
				}
			}
			set := Find(fields, c.isSignup)
			var found []string
			for name, value := range fields {
				if set.Has(name, value) {
					found = append(found, name)
				}
			}
			if got := strings.Join(found, " "); got != c.want {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}

func TestGuardHasTheSameRule(t *testing.T) {
	afterPackageLine := func(path, line string) string {
		source, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		_, rest, _ := strings.Cut(string(source), line+"\n")
		return rest
	}
	rule := afterPackageLine("rule.go", "package passwordfield")
	if rule == "" || rule != afterPackageLine("../../guard/passwordrule.go", "package guard") {
		t.Error("guard's copy differs: run go generate ./internal/passwordfield")
	}
}
