package catalog

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"reflect"

	"github.com/pgdoc/pgdoc/sql/codec"
	"github.com/pgdoc/pgdoc/txn"
)

// The storage ids below firstStorage are the server's own, on partition 0.
const (
	objectStorage  = 1
	oidCounter     = 2
	storageCounter = 3
	// StatisticsStorage prefixes whatever the planner keeps of its statistics.
	StatisticsStorage = 4

	firstStorage = 16
)

// Partition holds the catalog and the sequences.
const Partition = 0

// An object's row is keyed by its OID, and holds one of these tags followed by
// the descriptor in JSON. The tags and the names of the descriptors' fields are
// therefore a stored format. A new field needs no migration as long as its zero
// value means what its absence meant.
var tags = map[byte]reflect.Type{
	'd': reflect.TypeFor[Database](),
	'n': reflect.TypeFor[Schema](),
	'r': reflect.TypeFor[Relation](),
	'e': reflect.TypeFor[Enum](),
	'x': reflect.TypeFor[Extension](),
	'u': reflect.TypeFor[Role](),
	's': reflect.TypeFor[Settings](),
	'p': reflect.TypeFor[DefaultPrivileges](),
}

// StorageSpan returns the keys of a table, an index or a sequence.
func StorageSpan(storage uint64) txn.Span { return txn.PrefixSpan(codec.AppendPrefix(nil, storage)) }

func objectKey(oid OID) []byte {
	return binary.BigEndian.AppendUint32(codec.AppendPrefix(nil, objectStorage), oid)
}

func keyOID(key []byte) OID { return binary.BigEndian.Uint32(key[len(key)-4:]) }

func encode(o Object) []byte {
	body, err := json.Marshal(o)
	for tag, t := range tags {
		if err == nil && t == reflect.TypeOf(o).Elem() {
			return append([]byte{tag}, body...)
		}
	}
	panic(fmt.Sprintf("catalog: cannot encode %T: %v", o, err))
}

func decode(row []byte) (Object, error) {
	if len(row) == 0 || tags[row[0]] == nil {
		return nil, fmt.Errorf("catalog row of unknown kind %.1q", row)
	}
	o := reflect.New(tags[row[0]]).Interface().(Object)
	if err := json.Unmarshal(row[1:], o); err != nil {
		return nil, fmt.Errorf("damaged catalog row: %w", err)
	}
	return o, nil
}

// Clone returns a copy of a descriptor that may be changed.
func Clone[T Object](o T) T {
	decoded, err := decode(encode(o))
	if err != nil {
		panic(err)
	}
	if from, ok := any(o).(*Relation); ok {
		to := decoded.(*Relation)
		to.RowType = from.RowType
		for i, c := range from.Columns {
			to.Columns[i].Type, to.Columns[i].Missing = c.Type, c.Missing
		}
	}
	return decoded.(T)
}
