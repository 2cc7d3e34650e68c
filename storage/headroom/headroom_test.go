package headroom

import (
	"runtime"
	"testing"
)

func TestOnlyWhatIsInUseCounts(t *testing.T) {
	SetLimit(100 * Large)
	defer SetLimit(0)
	expect := func(what string, err error, granted bool) {
		t.Helper()
		if (err == nil) != granted {
			t.Errorf("%s: got %v", what, err)
		}
	}
	for range 10 {
		expect("beside garbage", Reserve(35*Large), true)
		runtime.KeepAlive(make([]byte, 35*Large))
	}
	held := make([]byte, 35*Large)
	expect("beside what is held", Reserve(35*Large), false)
	runtime.KeepAlive(held)

	expect("outside the heap", Hold(35*Large), true)
	expect("beside that", Grow(Large, 36*Large), false)
	Release(35 * Large)
	expect("after its release", Reserve(35*Large), true)

	SetLimit(1)
	expect("a small request", Reserve(Large-1), true)
	expect("a small step", Grow(5*Large, 6*Large-1), true)
	expect("a step across a mark", Grow(6*Large-1, 6*Large), false)
}
