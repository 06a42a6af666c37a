//go:build linux && amd64

package encoder

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/formsieve/formsieve/internal/testkit"
)

// TestOnARM64 runs the tests that reach assembly on emulated CPUs. The older
// one has no dot products, and would stop at the first.
func TestOnARM64(t *testing.T) {
	if testing.Short() {
		t.Skip("builds for another architecture")
	}
	qemu := testkit.NeedTool(t, "qemu-aarch64", "qemu-aarch64-static")
	for cpu, fastestSet := range map[string]string{"neoverse-n1": "NEON_with_dot_products", "cortex-a53": "NEON"} {
		t.Run(cpu, func(t *testing.T) {
			command := exec.CommandContext(t.Context(), "go", "test", "-v", "-count=1", "-exec", qemu+" -cpu "+cpu,
				"-run", "EqualsPortable|Definition|DotInt8|SameBits|TinyModel", ".", "./kernel")
			command.Env = append(os.Environ(), "GOARCH=arm64", "CGO_ENABLED=0")
			output, err := command.CombinedOutput()
			if err != nil {
				t.Fatalf("%v\n%s", err, output)
			}
			for _, want := range []string{
				"PASS: TestAssemblyEqualsPortable/" + fastestSet + "/",
				"PASS: TestEveryCPUGivesTheSameBits/" + fastestSet + " ",
			} {
				if !strings.Contains(string(output), want) {
					t.Errorf("the output lacks %q:\n%s", want, output)
				}
			}
		})
	}
}
