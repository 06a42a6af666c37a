package past

import (
	"slices"
	"strings"
)

// months has the names in English, German, French, Spanish, Italian, Dutch and Portuguese.
var months = [12]string{
	" january januar jänner janvier enero gennaio januari janeiro",
	" february februar février febrero febbraio februari fevereiro",
	" march märz mrz mars marzo maart mrt março",
	" april avril abril aprile",
	" may mai mayo maggio mei maio",
	" june juni juin junio giugno junho",
	" july juli juillet julio luglio julho",
	" august août agosto augustus",
	" september septembre septiembre settembre setembro",
	" october oktober octobre octubre ottobre outubro",
	" november novembre noviembre novembro",
	" december dezember décembre diciembre dicembre dezembro",
}

// monthOf takes a name, or three or more of its first letters. It returns 0 if they fit no month, or two.
func monthOf(word string) (month int) {
	for i, names := range months {
		if len(word) >= 3 && strings.Contains(names, " "+word) {
			if month > 0 {
				return 0
			}
			month = i + 1
		}
	}
	return month
}

var fillers = strings.Fields(`st nd rd th of at um uhr de à om
	mon monday tue tues tuesday wed wednesday thu thur thurs thursday fri friday sat saturday sun sunday`)

func isFiller(word string) bool { return slices.Contains(fillers, word) }
