package main

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"time"

	"golang.org/x/sys/cpu"
)

const (
	// targetTokens is the length that is judged. Each length counts <s> and </s>.
	targetTokens = 96
	// The targets are multiples of ONNX Runtime's time with all that the CPU has.
	encoderTarget, encoderAVX2Target = 1.0, 2.0
	encoderRounds, runsPerRound      = 25, 8
)

// encoderTimer returns the fastest of runsPerRound runs of a message.
type encoderTimer func(tokens int) (time.Duration, error)

// benchEncoder compares one core's time for a message with ONNX Runtime's.
// ENCODER_MODEL names another model file, and PYTHON another interpreter.
func benchEncoder(r *rig) error {
	model, err := filepath.Abs(cmp.Or(os.Getenv("ENCODER_MODEL"), "sieve/internal/classifier/encoder.bin"))
	if err != nil {
		return err
	}
	// The encoder is internal to sieve, so its own benchmark does the timing.
	benchmark := filepath.Join(r.dir, "encoder.test")
	output, err := exec.CommandContext(context.Background(), "go", "test", "-c", "-o", benchmark, "./sieve/internal/encoder").CombinedOutput()
	if err != nil {
		return fmt.Errorf("building the encoder's benchmark: %w\n%s", err, output)
	}
	onnx, err := r.startONNXRuntime(model)
	if err != nil {
		return err
	}
	timers := []encoderTimer{onnx, goEncoderTimer(benchmark, model, "")}
	if cpu.X86.HasAVX2 {
		timers = append(timers, goEncoderTimer(benchmark, model, "cpu.avx512f=off"))
	}

	for _, tokens := range []int{16, 70, targetTokens, 128} {
		ms, err := fastestInTurns(timers, tokens)
		if err != nil {
			return err
		}
		for i, name := range []string{"fastest kernels", "AVX2 alone"}[:len(ms)-1] {
			ratio := ms[i+1] / ms[0]
			line := fmt.Sprintf("%3d tokens, %-15s %5.2f ms, %.2f of ONNX Runtime's %.2f ms", tokens, name, ms[i+1], ratio, ms[0])
			if tokens != targetTokens {
				fmt.Println(line)
				continue
			}
			target := []float64{encoderTarget, encoderAVX2Target}[i]
			r.judge(ratio <= target, "%s (target %.0f)", line, target)
		}
	}
	return nil
}

// fastestInTurns returns each timer's best milliseconds. They take turns, so
// that a busy spell slows them alike.
func fastestInTurns(timers []encoderTimer, tokens int) ([]float64, error) {
	fastest := make([]float64, len(timers))
	for round := range encoderRounds {
		for i, timer := range timers {
			took, err := timer(tokens)
			if err != nil {
				return nil, err
			}
			ms := took.Seconds() * 1000
			if round == 0 || ms < fastest[i] {
				fastest[i] = ms
			}
		}
	}
	return fastest, nil
}

var fastestMetric = regexp.MustCompile(`(\d+) fastest-ns`)

func goEncoderTimer(benchmark, model, godebug string) encoderTimer {
	return func(tokens int) (time.Duration, error) {
		command := exec.CommandContext(context.Background(), benchmark, "-test.run=^$", "-test.cpu=1",
			fmt.Sprintf("-test.bench=^BenchmarkRun$/^%d$", tokens), fmt.Sprintf("-test.benchtime=%dx", runsPerRound))
		command.Env = append(os.Environ(), "ENCODER_MODEL="+model, "GODEBUG="+godebug)
		output, err := command.CombinedOutput()
		if err != nil {
			return 0, fmt.Errorf("the encoder's benchmark: %w\n%s", err, output)
		}
		match := fastestMetric.FindSubmatch(output)
		if match == nil {
			return 0, fmt.Errorf("the encoder's benchmark gave no time:\n%s", output)
		}
		ns, err := strconv.ParseInt(string(match[1]), 10, 64)
		return time.Duration(ns), err
	}
}

// startONNXRuntime runs training/encoder/onnx_bench.py until the part ends.
func (r *rig) startONNXRuntime(model string) (encoderTimer, error) {
	command := exec.CommandContext(context.Background(), cmp.Or(os.Getenv("PYTHON"), ".tools/training/bin/python"), "-B", "-m", "encoder.onnx_bench", model)
	command.Env = append(os.Environ(), "PYTHONPATH=training")
	command.Stderr = os.Stderr
	requests, err := command.StdinPipe()
	if err != nil {
		return nil, err
	}
	stdout, err := command.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := command.Start(); err != nil {
		return nil, fmt.Errorf("%w; run `make training-tools`, or set PYTHON", err)
	}
	r.cleanUps = append(r.cleanUps, func() {
		_ = requests.Close()
		_ = command.Wait()
	})

	replies := bufio.NewReader(stdout)
	var version string
	if _, err := fmt.Fscanln(replies, &version); err != nil {
		return nil, fmt.Errorf("ONNX Runtime did not start: %w", err)
	}
	fmt.Println("ONNX Runtime", version)
	return func(tokens int) (time.Duration, error) {
		if _, err := fmt.Fprintln(requests, tokens, runsPerRound); err != nil {
			return 0, err
		}
		var took time.Duration
		_, err := fmt.Fscanln(replies, &took)
		return took, err
	}, nil
}
