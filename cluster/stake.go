package cluster

import (
	"sync"
	"time"

	"github.com/pgdoc/pgdoc/coordinator"
)

// stake is what one of this node's transactions holds around the cluster.
type stake struct {
	// attempt names the decision. It is the transaction's ID, unless that is
	// being resumed, which may be tried many times.
	attempt coordinator.TxnID
	// oracle is where its object locks are, if it has any.
	oracle footing
	// parkBy is the deadline of PREPARE TRANSACTION.
	parkBy time.Time
	// shares has an entry for each partition; parallel calls use different ones.
	shares []share
	// resumed counts the branches that an attempt at a prepared transaction still holds.
	resumed int
}

// share is a stake's part in one partition.
type share struct {
	footing
	// guarding says that it holds locks on rows that it may not write.
	guarding bool
	// recorded says that its prepare is durable, decided that it is sure to be applied,
	// and done that the leader has applied it and freed its locks.
	written, recorded, decided, done bool
	// probe is a key that the branch writes.
	probe []byte
}

// stakes has the stakes of the running transactions.
type stakes struct {
	partitions int
	mu         sync.Mutex
	byTxn      map[coordinator.TxnID]*stake
}

// of returns a transaction's stake, which is new if it had none.
func (s *stakes) of(txn coordinator.TxnID) *stake {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.byTxn[txn] == nil {
		s.byTxn[txn] = &stake{attempt: txn, shares: make([]share, s.partitions)}
	}
	return s.byTxn[txn]
}

func (s *stakes) find(txn coordinator.TxnID) *stake {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.byTxn[txn]
}

func (s *stakes) drop(txn coordinator.TxnID) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.byTxn, txn)
}

// resume notes that an attempt at a prepared transaction holds a branch. The first one starts a new stake.
func (s *stakes) resume(txn, attempt coordinator.TxnID, part int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	held := s.byTxn[txn]
	if held == nil || held.attempt != attempt {
		held = &stake{attempt: attempt, shares: make([]share, s.partitions)}
		s.byTxn[txn] = held
	}
	held.resumed++
	held.shares[part] = share{recorded: true, written: true}
}

// leave undoes resume. No session will end such a stake, so it goes with its last branch.
func (s *stakes) leave(txn coordinator.TxnID, held *stake) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if held.resumed == 0 {
		return
	}
	if held.resumed--; held.resumed == 0 && s.byTxn[txn] == held {
		delete(s.byTxn, txn)
	}
}
