package limits

import (
	"testing"

	"github.com/formsieve/formsieve/internal/testkit"
)

func TestMain(m *testing.M) { testkit.RunAndFindLeaks(m) }
