package lock

import (
	"fmt"
	"strings"

	"github.com/pgdoc/pgdoc/coordinator"
	"github.com/pgdoc/pgdoc/storage"
)

// Class is a kind of lockable thing. The values are stored.
type Class uint8

// The classes.
const (
	ClassRow          Class = iota // a key; not for Objects
	ClassTable                     // any relation
	ClassAdvisory                  // one 64-bit key
	ClassAdvisoryPair              // two 32-bit keys, the first in the high half
	ClassName                      // anything else, such as the hash of a name being created
)

// Object names something lockable other than a row.
type Object struct {
	Class    Class
	Database uint32
	ID       uint64
}

// Resource is what a lock is on: Partition and Key for ClassRow, otherwise the Object.
type Resource struct {
	Object
	Partition int
	Key       string
}

func (r Resource) describe() string {
	switch r.Class {
	case ClassRow:
		return fmt.Sprintf("key %x of partition %d", r.Key, r.Partition)
	case ClassTable:
		return fmt.Sprintf("relation %d", r.ID)
	case ClassAdvisory:
		return fmt.Sprintf("advisory key %d", int64(r.ID))
	case ClassAdvisoryPair:
		return fmt.Sprintf("advisory key (%d, %d)", int32(r.ID>>32), int32(r.ID))
	default:
		return fmt.Sprintf("object %d", r.ID)
	}
}

// Held is a lock that a transaction holds.
type Held struct {
	Resource
	Mode Mode
}

// EncodeHeld appends a list of locks.
func EncodeHeld(e *storage.Encoder, locks []Held) {
	e.Int(len(locks))
	for _, h := range locks {
		e.Int(int(h.Mode))
		e.Int(int(h.Class))
		if h.Class == ClassRow {
			e.Int(h.Partition)
			e.Bytes([]byte(h.Key))
		} else {
			e.Uint(uint64(h.Database))
			e.Uint(h.ID)
		}
	}
}

// DecodeHeld reads what EncodeHeld wrote.
func DecodeHeld(d *storage.Decoder) (locks []Held) {
	for range d.Count() {
		h := Held{Mode: Mode(d.Below(len(modes)))}
		if h.Class = Class(d.Below(int(ClassName) + 1)); h.Class == ClassRow {
			h.Partition, h.Key = d.Below(storage.MaxPartitions), string(d.Bytes())
		} else {
			h.Database, h.ID = uint32(d.Uint()), d.Uint()
		}
		locks = append(locks, h)
	}
	return locks
}

// WaitEdge says that a transaction waits for a lock that another holds or awaits ahead of it.
type WaitEdge struct {
	Resource
	Mode                         Mode
	Waiter, Holder               coordinator.TxnID
	WaiterSession, HolderSession int64
}

func (e WaitEdge) describe() string {
	return fmt.Sprintf("transaction %d waits for %v on %s, blocked by transaction %d", e.Waiter, e.Mode, e.Resource.describe(), e.Holder)
}

// DeadlockError tells the youngest transaction of a cycle to abort (40P01). The first edge is its own.
type DeadlockError struct{ Cycle []WaitEdge }

func (e *DeadlockError) Error() string {
	edges := make([]string, len(e.Cycle))
	for i, edge := range e.Cycle {
		edges[i] = edge.describe()
	}
	return "deadlock detected: " + strings.Join(edges, "; ")
}

// Error says that a lock was not available under NoWait or within the timeout (55P03).
// A cancelled wait returns context.Cause of its context instead.
type Error struct {
	WaitEdge
	TimedOut bool
}

func (e *Error) Error() string {
	if e.TimedOut {
		return "lock timeout: " + e.describe()
	}
	return "lock not available: " + e.describe()
}
