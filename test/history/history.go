// Package history checks that transactions were strictly serializable, from
// nothing but what their clients saw.
//
// Every key holds a list, and a write appends the writer's ID. The last state of
// a list thus gives the order of its writes, and each read shows where among them
// it fell. Those orders, with real time, must admit one order of all transactions.
package history

import (
	"fmt"
	"slices"
	"sync"
)

// Outcome is what a client was told of its transaction.
type Outcome int

// The outcomes.
const (
	Unknown Outcome = iota
	Committed
	Aborted
)

// Txn is one transaction. Only its client may touch it until it has ended.
type Txn struct {
	ID      int
	Outcome Outcome
	// Reads has the lists that it saw before its own appends, and Appends the keys that it appended to.
	Reads   map[string][]int
	Appends []string

	began, ended int
}

// History collects transactions. It is safe for concurrent use.
type History struct {
	mu   sync.Mutex
	now  int
	txns []*Txn
}

// Begin notes the start of a transaction.
func (h *History) Begin() *Txn {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.now++
	t := &Txn{ID: len(h.txns), Reads: map[string][]int{}, began: h.now}
	h.txns = append(h.txns, t)
	return t
}

// End notes what its client was told.
func (h *History) End(t *Txn, outcome Outcome) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.now++
	t.Outcome, t.ended = outcome, h.now
}

// Count returns how many transactions have ended with an outcome.
func (h *History) Count(outcome Outcome) (n int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, t := range h.txns {
		if t.ended != 0 && t.Outcome == outcome {
			n++
		}
	}
	return n
}

// Check compares the history with the lists as they were after its last transaction.
func (h *History) Check(final map[string][]int) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	took, err := h.tookEffect(final)
	if err != nil {
		return err
	}
	// Nodes beyond the transactions stand for the moments of time, in a chain.
	moment := func(n int) int { return len(h.txns) + n }
	after := make([][]int, moment(h.now+1))
	order := func(a, b int) {
		if a != b {
			after[a] = append(after[a], b)
		}
	}
	for n := range h.now {
		order(moment(n), moment(n+1))
	}
	for _, list := range final {
		for i := 1; i < len(list); i++ {
			order(list[i-1], list[i])
		}
	}
	for _, t := range h.txns {
		if !took[t.ID] {
			continue
		}
		if order(moment(t.began), t.ID); t.Outcome == Committed {
			order(t.ID, moment(t.ended))
		}
		for key, seen := range t.Reads {
			all := final[key]
			if len(seen) > len(all) || !slices.Equal(seen, all[:len(seen)]) {
				return fmt.Errorf("transaction %d read %s as %v, which is not the start of %v", t.ID, key, seen, all)
			}
			if len(seen) > 0 {
				order(seen[len(seen)-1], t.ID)
			}
			if len(seen) < len(all) {
				order(t.ID, all[len(seen)])
			}
		}
	}
	if cycle := findCycle(after); cycle != nil {
		text := ""
		for _, id := range slices.DeleteFunc(cycle, func(n int) bool { return n >= len(h.txns) }) {
			text += fmt.Sprintf("\n\t%+v", *h.txns[id])
		}
		return fmt.Errorf("each of these transactions must precede the next, and the last the first:%s", text)
	}
	return nil
}

// tookEffect finds the transactions that committed, and checks that they did so whole.
func (h *History) tookEffect(final map[string][]int) ([]bool, error) {
	found := make([][]string, len(h.txns))
	for key, list := range final {
		for _, id := range list {
			if id < 0 || id >= len(found) {
				return nil, fmt.Errorf("%s holds %d, which nobody wrote", key, id)
			}
			found[id] = append(found[id], key)
		}
	}
	took := make([]bool, len(h.txns))
	for _, t := range h.txns {
		took[t.ID] = t.Outcome == Committed || t.Outcome == Unknown && found[t.ID] != nil
		var want []string
		if took[t.ID] {
			want = slices.Sorted(slices.Values(t.Appends))
		}
		if slices.Sort(found[t.ID]); !slices.Equal(found[t.ID], want) {
			return nil, fmt.Errorf("transaction %+v is in %v", *t, found[t.ID])
		}
	}
	return took, nil
}

func findCycle(after [][]int) []int {
	const open, closed = 1, 2
	state := make([]uint8, len(after))
	var path []int
	var visit func(n int) bool
	visit = func(n int) bool {
		if state[n] == open {
			path = path[slices.Index(path, n):]
		}
		if state[n] != 0 {
			return state[n] == open
		}
		state[n], path = open, append(path, n)
		if slices.ContainsFunc(after[n], visit) {
			return true
		}
		state[n], path = closed, path[:len(path)-1]
		return false
	}
	for n := range after {
		if visit(n) {
			return path
		}
	}
	return nil
}
