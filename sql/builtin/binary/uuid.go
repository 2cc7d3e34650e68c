package binary

import (
	"crypto/rand"
	"encoding/binary"
	mathrand "math/rand/v2"
	"sync/atomic"
	"time"

	"github.com/google/uuid"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/types"
)

func defineUUIDs(r *function.Registry) {
	generator := func(name string, next func() (uuid.UUID, error)) {
		r.Add(scalar(name, types.UUID, func(*function.Call, []types.Value) (types.Value, error) {
			id, err := next()
			return types.NewBytes(id[:]), err
		}).Volatile())
	}
	generator("gen_random_uuid", uuid.NewRandom)
	generator("uuidv4", uuid.NewRandom)
	generator("uuidv7", new(orderedUUIDs).next)
	generator("uuid_generate_v4", uuid.NewRandom)
	generator("uuid_generate_v1", anonymousV1)
	generator("uuid_generate_v1mc", anonymousV1)

	constant := func(name string, id uuid.UUID) {
		r.Add(scalar(name, types.UUID, func(*function.Call, []types.Value) (types.Value, error) { return types.NewBytes(id[:]), nil }))
	}
	constant("uuid_nil", uuid.Nil)
	constant("uuid_ns_dns", uuid.NameSpaceDNS)
	constant("uuid_ns_url", uuid.NameSpaceURL)
	constant("uuid_ns_oid", uuid.NameSpaceOID)
	constant("uuid_ns_x500", uuid.NameSpaceX500)

	named := func(name string, derive func(uuid.UUID, []byte) uuid.UUID) {
		r.Add(scalar(name, types.UUID, func(_ *function.Call, args []types.Value) (types.Value, error) {
			id := derive(uuid.UUID(args[0].Bytes()), args[1].Bytes())
			return types.NewBytes(id[:]), nil
		}, types.UUID, types.Text).Named("namespace", "name"))
	}
	named("uuid_generate_v3", uuid.NewMD5)
	named("uuid_generate_v5", uuid.NewSHA1)
}

// anonymousV1 puts a random multicast address in place of the machine's.
func anonymousV1() (uuid.UUID, error) {
	id, err := uuid.NewUUID()
	if err == nil {
		_, err = rand.Read(id[10:])
	}
	id[10] |= 3
	return id, err
}

// orderedUUIDs makes UUIDs of version 7 that rise strictly, so that new rows go to
// the end of their table. They hold the time in 1/4096 ms, and 62 random bits.
type orderedUUIDs struct{ last atomic.Int64 }

func (g *orderedUUIDs) next() (id uuid.UUID, _ error) {
	const fractionBits, version, variant = 12, 7 << 12, 1 << 63
	now := time.Now().UnixNano()
	tick := now/1e6<<fractionBits | now%1e6<<fractionBits/1e6
	for {
		last := g.last.Load()
		if tick = max(tick, last+1); g.last.CompareAndSwap(last, tick) {
			break
		}
	}
	binary.BigEndian.PutUint64(id[:], uint64(tick>>fractionBits<<16|version|tick&(1<<fractionBits-1)))
	binary.BigEndian.PutUint64(id[8:], variant|mathrand.Uint64()>>2)
	return id, nil
}
