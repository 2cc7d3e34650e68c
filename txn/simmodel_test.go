package txn

import (
	"fmt"
	"slices"
	"strings"

	"github.com/anishathalye/porcupine"
)

const (
	simPartitions = 3
	simKeys       = 5
)

// state is the whole store. Zero is no value.
type state [simPartitions][simKeys]int

type opKind uint8

const (
	opGet opKind = iota
	opScan
	opWrite
	opSavepoint
	opRollback
)

// op is something that a transaction did, with what it saw.
type op struct {
	kind           opKind
	partition, key int
	value          int
	// These are a scan's. A row is a key and its value.
	end, limit int
	reverse    bool
	rows       [][2]int
}

func (o op) String() string {
	return [...]string{
		opGet:       fmt.Sprintf("get %d/%d=%d", o.partition, o.key, o.value),
		opScan:      fmt.Sprintf("scan %d/[%d,%d) reverse=%t limit=%d %v", o.partition, o.key, o.end, o.reverse, o.limit, o.rows),
		opWrite:     fmt.Sprintf("write %d/%d=%d", o.partition, o.key, o.value),
		opSavepoint: "savepoint",
		opRollback:  "rollback to savepoint",
	}[o.kind]
}

type outcome uint8

const (
	aborted outcome = iota
	committed
	prepared
	unknown
)

func (o outcome) String() string {
	return [...]string{"aborted", "committed", "prepared", "unknown"}[o]
}

// attempt is a transaction in the history.
type attempt struct {
	id           int
	began, ended int64 // ticks
	ops          []op
	outcome      outcome
	marked       bool // whether it wrote a key of its name
	active       bool // whether it may still take effect in this life
}

func (a *attempt) name() string { return fmt.Sprint("t", a.id) }

func (a *attempt) String() string {
	return fmt.Sprintf("%s from %d to %d: %v", a.name(), a.began, a.ended, a.ops)
}

// runAlone reports whether a transaction run alone on a state sees what it saw, and returns the state it leaves.
func (a *attempt) runAlone(s state) (bool, state) {
	var saved state
	for _, o := range a.ops {
		switch o.kind {
		case opGet:
			if s[o.partition][o.key] != o.value {
				return false, s
			}
		case opScan:
			var rows [][2]int
			for key := o.key; key < o.end; key++ {
				if value := s[o.partition][key]; value != 0 {
					rows = append(rows, [2]int{key, value})
				}
			}
			if o.reverse {
				slices.Reverse(rows)
			}
			if !slices.Equal(rows[:min(o.limit, len(rows))], o.rows) {
				return false, s
			}
		case opWrite:
			s[o.partition][o.key] = o.value
		case opSavepoint:
			saved = s
		case opRollback:
			s = saved
		}
	}
	return true, s
}

// checkHistory checks for strict serializability, which is linearizability with transactions as the operations.
func checkHistory(history []*attempt) error {
	var operations []porcupine.Operation
	var listing strings.Builder
	for _, a := range history {
		if a.outcome == committed {
			operations = append(operations, porcupine.Operation{Input: a, Call: 2 * a.began, Return: 2*a.ended + 1})
			fmt.Fprintf(&listing, "\n%v", a)
		}
	}
	model := porcupine.Model{
		Init: func() any { return state{} },
		Step: func(s, input, _ any) (bool, any) { return input.(*attempt).runAlone(s.(state)) },
	}
	if !porcupine.CheckOperations(model, operations) {
		return fmt.Errorf("no serial order that respects real time explains the committed transactions:%s", &listing)
	}
	return nil
}
