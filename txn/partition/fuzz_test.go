package partition

import (
	"reflect"
	"testing"
	"time"

	"github.com/pgdoc/pgdoc/coordinator"
	"github.com/pgdoc/pgdoc/storage"
	"github.com/pgdoc/pgdoc/txn/lock"
)

// FuzzPrepareRecord reads any bytes as a prepare record. What is accepted must survive being written again.
func FuzzPrepareRecord(f *testing.F) {
	type record struct {
		branch coordinator.Branch
		rows   []lock.Held
	}
	encode := func(r record) (e storage.Encoder) {
		r.branch.Encode(&e)
		lock.EncodeHeld(&e, r.rows)
		return e
	}
	decode := func(data []byte) (record, error) {
		d := storage.NewDecoder(data)
		r := record{coordinator.DecodeBranch(d), lock.DecodeHeld(d)}
		return r, d.Err()
	}
	span := storage.PrefixSpan([]byte("k"))
	f.Add([]byte(encode(record{coordinator.Branch{
		Txn: 7, Stage: coordinator.Parking, Snapshot: 3, Reads: []coordinator.Read{{Span: span, Since: 3}}, Participants: []int{0, 2},
		Batch: storage.Batch{Writes: []storage.Version{{Key: []byte("k"), Value: []byte("v"), Kind: storage.Put}}, Drops: []storage.Span{span}},
		Note:  Parking{GID: "g", Prepared: time.Unix(1, 0), Objects: make([]lock.Held, 1)}.Encode(),
	}, make([]lock.Held, 2)})))
	f.Fuzz(func(t *testing.T, data []byte) {
		r, err := decode(data)
		if err != nil {
			return
		}
		if again, err := decode(encode(r)); err != nil || !reflect.DeepEqual(again, r) {
			t.Fatalf("%+v came back as %+v, %v", r, again, err)
		}
		if p, err := DecodeParking(r.branch.Note); err == nil {
			if again, err := DecodeParking(p.Encode()); err != nil || !reflect.DeepEqual(again, p) {
				t.Fatalf("%+v came back as %+v, %v", p, again, err)
			}
		}
	})
}
