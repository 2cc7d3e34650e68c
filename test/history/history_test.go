package history

import "testing"

func TestCheck(t *testing.T) {
	type lists = map[string][]int
	for name, c := range map[string]struct {
		overlap bool
		txns    [2]Txn
		final   lists
		sound   bool
	}{
		"in turn":             {false, [2]Txn{{Outcome: Committed, Appends: []string{"x"}}, {Outcome: Committed, Reads: lists{"x": {0}}}}, lists{"x": {0}}, true},
		"old read, meanwhile": {true, [2]Txn{{Outcome: Committed, Appends: []string{"x"}}, {Outcome: Committed, Reads: lists{"x": nil}}}, lists{"x": {0}}, true},
		"stale read":          {false, [2]Txn{{Outcome: Committed, Appends: []string{"x"}}, {Outcome: Committed, Reads: lists{"x": nil}}}, lists{"x": {0}}, false},
		"write skew": {true, [2]Txn{
			{Outcome: Committed, Reads: lists{"y": nil}, Appends: []string{"x"}},
			{Outcome: Committed, Reads: lists{"x": nil}, Appends: []string{"y"}},
		}, lists{"x": {0}, "y": {1}}, false},
		"lost commit":       {false, [2]Txn{{Outcome: Committed, Appends: []string{"x"}}}, lists{}, false},
		"abort that stayed": {false, [2]Txn{{Outcome: Aborted, Appends: []string{"x"}}}, lists{"x": {0}}, false},
		"unknown, absent":   {false, [2]Txn{{Appends: []string{"x", "y"}}}, lists{}, true},
		"unknown, half":     {false, [2]Txn{{Appends: []string{"x", "y"}}}, lists{"x": {0}}, false},
	} {
		var h History
		var began []*Txn
		for _, spec := range c.txns {
			txn := h.Begin()
			txn.Reads, txn.Appends = spec.Reads, spec.Appends
			if began = append(began, txn); !c.overlap {
				h.End(txn, spec.Outcome)
			}
		}
		for i, txn := range began {
			if c.overlap {
				h.End(txn, c.txns[i].Outcome)
			}
		}
		if err := h.Check(c.final); (err == nil) != c.sound {
			t.Errorf("%s: %v", name, err)
		}
	}
}
