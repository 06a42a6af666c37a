package message

import (
	"regexp"
	"strings"
)

// Form builders post a tick box's whole label, under a name such as field_7.
// A consent is known by how it opens, together with what it is about.
var (
	consentOpening = regexp.MustCompile(`^(?:(?:yes|ja|oui|s[íi]|sim|tak|да)[,.!]? )?(?:` +
		`i (?:hereby )?(?:agree|accept|consent|confirm|acknowledge|understand|authori[sz]e|give|have read|(?:would like|want|wish) to (?:receive|subscribe))|` +
		`i.d like to (?:receive|subscribe)|by (?:submitting|clicking|checking|ticking|sending|signing)|(?:please )?(?:sign me up|keep me)|` +
		`ich (?:habe die|stimme|bin (?:damit|mit|einverstanden)|willige|akzeptiere|erkläre|möchte den)|hiermit|mit dem absenden|` +
		`j.accepte|j.ai lu|je consens|en (?:soumettant|cochant)|acepto|he leído|accetto|acconsento|ho letto|dichiaro|aceito|concordo|li e |` +
		`ik (?:ga akkoord|geef toestemming)|wyrażam zgodę|akceptuję|(?:я )?(?:даю )?соглас|нажимая)`)
	consentTopic = regexp.MustCompile(`priva|personal (?:data|information)|my (?:data|details|information)|terms|consent|unsubscribe|opt.out|newsletter|` +
		`daten|données|confidentialit|datos|dati\b|dados|gegevens|danych|данных`)
)

const maxConsentBytes = 1500

func isConsent(value string) bool {
	if len(value) > maxConsentBytes || !isProse(value, proseWords) {
		return false
	}
	value = strings.ToLower(value)
	return consentOpening.MatchString(value) && consentTopic.MatchString(value)
}

// legalTerm matches the terms of data protection and of mailing lists. It is
// wider than consentTopic, which stored lessons depend on.
var legalTerm = regexp.MustCompile(`privacy|personal (?:data|information)|my (?:data|details)|terms (?:of|and|&)|\bconsent|gdpr|` +
	`(?:unsubscribe|opt.out|withdraw)[^.]* any ?time|data rates|agree to|` +
	`datenschutz|meine[rn]? (?:daten|angaben)|einwillig|dsgvo|mes données|données personnelles|confidentialité|rgpd|` +
	`privacidad|mis datos|datos personales|miei dati|dati personali|meus dados|dados pessoais|mijn gegevens|persoonsgegevens|` +
	`danych osobowych|персональн\pL+ дан|osobních údajů|personuppgifter|personoplysninger|personopplysninger|henkilötie|` +
	`kişisel veri|kvkk|個人情報|プライバシー|个人信息|隐私|隱私|개인정보|الخصوصية`)

// isLegalNotice reports whether a value is about consent. That alone does not
// make it the page's text, since visitors write about their data too.
func isLegalNotice(value string) bool {
	return len(value) <= maxConsentBytes && isProse(value, proseWords) && legalTerm.MatchString(strings.ToLower(value))
}
