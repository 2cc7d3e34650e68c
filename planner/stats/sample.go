package stats

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/planner/table"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/codec"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// A sample has at most so many rows, and fewer if they are large.
const (
	sampleRows  = 2000
	sampleBytes = 2 << 20
)

// reservoir draws a uniform sample from a stream of rows. Its generator has a
// fixed seed, so that the same data always gives the same plans.
type reservoir struct {
	random   *rand.Rand
	seen     int
	capacity int
	size     int
	// rows are encoded, which frees them from the buffers that they were read into.
	rows  [][]byte
	spill codec.Spill
}

func (r *reservoir) offer(row []types.Value) {
	r.seen++
	at := r.random.IntN(r.seen)
	if at >= r.capacity {
		return
	}
	// Moving the displaced row to the end keeps the sample shuffled.
	if len(r.rows) < r.capacity {
		r.rows = append(r.rows, nil)
		r.rows[len(r.rows)-1], r.rows[at] = r.rows[at], nil
	}
	encoded := r.spill.Append(nil, row)
	r.size += len(encoded) - len(r.rows[at])
	r.rows[at] = encoded
	for r.size > sampleBytes && len(r.rows) > 0 {
		r.capacity = len(r.rows) - 1
		r.size -= len(r.rows[r.capacity])
		r.rows = slices.Delete(r.rows, r.capacity, len(r.rows))
	}
}

// scan samples the first limit rows of a table, as tx sees the newest data.
func (s *Store) scan(ctx context.Context, tx *txn.Txn, rel *catalog.Relation, limit int) (*Table, error) {
	env := types.NewEnv()
	env.Ctx = ctx
	session := &table.Session{Env: env, Partitions: s.db.Partitions()}
	columns := make([]plan.ColumnID, len(rel.Columns))
	for i := range columns {
		columns[i] = plan.TableColumn(i)
	}
	frame := make([]types.Value, len(columns)+1)
	kv := tx.LatestStatement()
	defer kv.Close()
	reader := session.NewReader(rel, nil, table.NewDecoder(rel, columns), frame)
	defer reader.Close()
	reader.OpenAll(session.Statement(kv), txn.Untracked)

	r := reservoir{random: rand.New(rand.NewPCG(1, 2)), capacity: sampleRows}
	for r.seen < limit {
		if ok, err := reader.Next(); err != nil {
			return nil, err
		} else if !ok {
			break
		}
		r.offer(frame)
	}
	t := &Table{Rows: float64(r.seen), shape: shapeOf(rel), sample: make([][]types.Value, len(r.rows))}
	for i, encoded := range r.rows {
		t.sample[i], _ = r.spill.Decode(make([]types.Value, 0, len(frame)), encoded)
	}
	return t, nil
}

// shape changes whenever a sample stops describing the columns or the rows of its table.
type shape struct {
	storage uint64
	columns uint64
}

func shapeOf(rel *catalog.Relation) shape {
	s := shape{storage: rel.Storage}
	for i := range rel.Columns {
		column := &rel.Columns[i]
		s.columns = types.Hash(s.columns, types.NewInt(int64(column.TypeOID)<<16|int64(column.Number)))
	}
	return s
}
