package cluster

import (
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/pgdoc/pgdoc/storage"
	"github.com/pgdoc/pgdoc/txn"
)

// identity is what a data folder remembers of its place in a cluster.
type identity struct {
	Name, Token string
	// ID is set once the node is a member and has seeded its partitions.
	ID NodeID
	// HasData says that the folder has served alone, and Timestamp and Transaction how far it counted.
	HasData                bool
	Timestamp, Transaction uint64
}

func (id identity) save(e *storage.Engine) error {
	value, err := json.Marshal(id)
	if err != nil {
		return err
	}
	return e.Decisions.PutRecord(storage.RecordKey{Type: storage.NodeRecord}, value, true)
}

// openFolder opens a member's data folder, or makes a new or a single node's folder one.
func openFolder(name string, opts txn.Options) (*storage.Engine, identity, error) {
	for recovered := false; ; recovered = true {
		e, err := storage.Open(opts.Storage())
		if err != nil {
			return nil, identity{}, err
		}
		id, err := readIdentity(e)
		switch {
		case err != nil:
		case id.Token != "" && id.Name != name:
			err = fmt.Errorf("data folder %q belongs to node %q, not %q", opts.Dir, id.Name, name)
		case id.Token == "" && id.HasData && !recovered:
			// Its decision log must be replayed and retired first.
			if err := errors.Join(e.Close(), recoverAlone(opts)); err != nil {
				return nil, id, err
			}
			continue
		case id.Token == "":
			id.Name, id.Token = name, rand.Text()
			err = id.save(e)
		}
		if err == nil {
			err = e.Scratch.Clear()
		}
		if err != nil {
			_ = e.Close()
			return nil, id, err
		}
		return e, id, nil
	}
}

func readIdentity(e *storage.Engine) (id identity, err error) {
	err = e.Decisions.Records(storage.NodeRecord, func(_ storage.RecordKey, value []byte) error { return json.Unmarshal(value, &id) })
	if err != nil || id.Token != "" {
		return id, err
	}
	if id.Timestamp, err = e.Decisions.Number(storage.CeilingRecord); err != nil {
		return id, err
	}
	id.HasData = id.Timestamp > 0
	id.Transaction, err = e.Decisions.Number(storage.IDRecord)
	return id, err
}

func recoverAlone(opts txn.Options) error {
	db, err := txn.Open(opts)
	if err != nil {
		return err
	}
	return db.Close()
}
