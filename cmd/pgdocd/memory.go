package main

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"path"
	"strconv"
	"strings"

	"github.com/pgdoc/pgdoc"
)

const (
	// heapBallast is never touched, so it takes no memory, but it counts as live. The
	// caches are outside Go's heap, which is so small that without it the collector
	// would run many times a second.
	heapBallast = 48 << 20

	leastMemory  = 256 << 20
	largestCache = 512 << 20
)

// divideMemory gives the block cache its part of the total, and limits the heap to the rest. Zero chooses either.
func divideMemory(total, cache int64) (chosenCache int64, _ error) {
	if total == 0 {
		total = max(availableMemory()/4*3, leastMemory, 2*cache)
	}
	cache = cmp.Or(cache, min(total/4, largestCache))
	if total < leastMemory || total < 2*cache {
		return 0, fmt.Errorf("--memory-mb must be at least %d, and twice --cache-mb", leastMemory>>20)
	}
	pgdoc.LimitMemory(total - cache + heapBallast)
	return cache, nil
}

// availableMemory returns the least of what the machine has, what the process's
// control groups allow and what fits its address space, as far as Linux tells.
func availableMemory() int64 {
	least := int64(math.MaxInt64 / 2)
	if kB, ok := numberAfter("/proc/meminfo", "MemTotal:"); ok {
		least = kB << 10
	}
	if space, ok := numberAfter("/proc/self/limits", "Max address space"); ok {
		kB, _ := numberAfter("/proc/self/status", "VmSize:")
		least = min(least, (space-kB<<10)/2) // the heap never unmaps, and leaves holes
	}
	groups, _ := os.ReadFile("/proc/self/cgroup") // none if it fails
	for line := range strings.Lines(string(groups)) {
		_, line, _ = strings.Cut(strings.TrimSpace(line), ":")
		controller, group, _ := strings.Cut(line, ":")
		file := map[string]string{"": "memory.max", "memory": "memory.limit_in_bytes"}[controller]
		for group, last := path.Join("/", group), ""; file != "" && group != last; group, last = path.Dir(group), group {
			if limit, ok := numberAfter(path.Join("/sys/fs/cgroup", controller, group, file), ""); ok {
				least = min(least, limit)
			}
		}
	}
	return least
}

// numberAfter returns the number that follows a label in a file, if there is one.
func numberAfter(file, label string) (int64, bool) {
	text, _ := os.ReadFile(file) // empty if it fails
	_, rest, _ := strings.Cut(string(text), label)
	for word := range strings.FieldsSeq(rest) {
		n, err := strconv.ParseInt(word, 10, 64)
		return n, err == nil
	}
	return 0, false
}
