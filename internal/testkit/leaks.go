package testkit

import (
	"fmt"
	"os"
	"testing"
	"time"

	"go.uber.org/goleak"
)

// leakPatience is how long goroutines may take to end on a busy machine.
const leakPatience = 30 * time.Second

// RunAndFindLeaks is a TestMain that also fails if the tests leave a goroutine running.
func RunAndFindLeaks(m *testing.M) {
	if m.Run() == 0 {
		exitOnLeaks()
	}
}

func exitOnLeaks() {
	CloseIdleConnections()
	err := goleak.Find()
	for deadline := time.Now().Add(leakPatience); err != nil && time.Now().Before(deadline); {
		err = goleak.Find()
	}
	if err != nil {
		fmt.Println("The tests passed, but leaked goroutines:", err)
		os.Exit(1)
	}
}
