package kernel

import "golang.org/x/sys/cpu"

func accelerated() []Set {
	if cpu.ARM64.HasASIMDDP {
		return []Set{&neonDot, &neon}
	}
	return []Set{&neon}
}
