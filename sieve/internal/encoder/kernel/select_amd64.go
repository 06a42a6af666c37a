package kernel

import "golang.org/x/sys/cpu"

func accelerated() []Set {
	var sets []Set
	if cpu.X86.HasAVX2 && cpu.X86.HasAVX512F && cpu.X86.HasAVX512VNNI {
		sets = append(sets, &avx512)
	}
	if cpu.X86.HasAVX2 {
		sets = append(sets, &avx2)
	}
	if cpu.X86.HasSSSE3 {
		sets = append(sets, &ssse3)
	}
	return sets
}
