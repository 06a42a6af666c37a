package main

import "time"

// requestOverloads are the loads that requests and connections make.
func requestOverloads() []overloadCase {
	return []overloadCase{{"no load", func(r *rig, name string) error {
		n, err := r.startCappedNode()
		if err != nil {
			return err
		}
		return r.judgeUnderLoad(name, n, func() (string, error) {
			time.Sleep(time.Second)
			return "the baseline", nil
		})
	}}}
}
