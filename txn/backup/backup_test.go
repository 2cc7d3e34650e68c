package backup

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/pgdoc/pgdoc/txn"
)

func sample(t testing.TB) []byte {
	db, err := txn.Open(txn.Options{InMemory: true, Partitions: 3})
	if err != nil {
		t.Fatal(err)
	}
	var out bytes.Buffer
	err = db.Run(t.Context(), func(s *txn.Statement) error {
		return errors.Join(s.Put(0, []byte("a"), []byte("1")), s.Put(2, []byte("b"), nil), s.Put(2, []byte("c"), []byte("3")))
	})
	if err == nil {
		_, err = Write(t.Context(), &out, db, func(*txn.Statement) ([]txn.Span, error) { return []txn.Span{{}}, nil })
	}
	if err = errors.Join(err, db.Close()); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func read(data []byte) (keys string, err error) {
	r, err := NewReader(bytes.NewReader(data))
	if err == nil {
		_, err = r.Each(func(partition int, key, value []byte) error {
			keys += fmt.Sprintf("%d/%s=%s ", partition, key, value)
			return nil
		})
	}
	return keys, err
}

func TestAnyDamageIsNoticed(t *testing.T) {
	whole := sample(t)
	if keys, err := read(whole); keys != "0/a=1 2/b= 2/c=3 " || err != nil {
		t.Fatalf("got %q, %v", keys, err)
	}
	for at := range whole {
		damaged := [][]byte{whole[:at], slices.Concat(whole, whole[at:])}
		for bit := range 8 {
			damaged = append(damaged, slices.Concat(whole[:at], []byte{whole[at] ^ 1<<bit}, whole[at+1:]))
		}
		for end := at + 1; end < len(whole); end++ {
			damaged = append(damaged, slices.Concat(whole[:at], whole[end:]))
		}
		for _, data := range damaged {
			if _, err := read(data); err == nil {
				t.Errorf("%q passes for %q", data, whole)
			}
		}
	}
}
