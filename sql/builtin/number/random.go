package number

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/cespare/xxhash/v2"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

func defineRandom(r *function.Registry) {
	r.Add(
		function.Scalar("random", nil, types.Float8, random).Volatile(),
		function.Scalar("setseed", function.Sig(types.Float8), types.Void, setSeed).Volatile(),
		function.Scalar("pgdoc_sampled", function.Sig(types.Float4, types.Float8, types.TID), types.Bool, sampled).OnNull(),
	)
}

const randomBits = 52

func random(c *function.Call, _ []types.Value) (types.Value, error) {
	if c.Random == nil {
		c.Random = newXoroshiro(rand.Uint64())
	}
	return types.NewFloat(float64(c.Random.Uint64()>>(64-randomBits)) / (1 << randomBits)), nil
}

func setSeed(c *function.Call, args []types.Value) (types.Value, error) {
	if seed := args[0].Float(); seed >= -1 && seed <= 1 {
		c.Random = newXoroshiro(uint64(int64(seed * (1<<randomBits - 1))))
		return types.NewText(""), nil
	}
	return types.Null, sqlerr.New(sqlerr.InvalidParameterValue, "setseed parameter %g is out of allowed range [-1,1]", args[0].Float())
}

// sampled says whether a sample of some percent, with a seed, has the row with a key.
func sampled(_ *function.Call, args []types.Value) (types.Value, error) {
	percent, seed := args[0].Float(), args[1].Float()
	switch {
	case args[0].IsNull() || !(percent >= 0 && percent <= 100):
		return types.Null, sqlerr.New(sqlerr.InvalidTablesampleArgument, "sample percentage must be between 0 and 100")
	case args[1].IsNull():
		return types.Null, sqlerr.New(sqlerr.InvalidTablesampleRepeat, "TABLESAMPLE REPEATABLE parameter cannot be null")
	}
	draw := newXoroshiro(xxhash.Sum64(args[2].Bytes())^math.Float64bits(seed)).Uint64() >> (64 - randomBits)
	return types.NewBool(float64(draw) < percent/100*(1<<randomBits)), nil
}

// xoroshiro is Blackman and Vigna's xoroshiro128**, seeded by splitmix64. With
// it a seed gives the sequence that it gives in PostgreSQL.
type xoroshiro [2]uint64

func newXoroshiro(seed uint64) *xoroshiro {
	var x xoroshiro
	for i := range x {
		seed += 0x9e3779b97f4a7c15
		z := (seed ^ seed>>30) * 0xbf58476d1ce4e5b9
		z = (z ^ z>>27) * 0x94d049bb133111eb
		x[i] = z ^ z>>31
	}
	return &x
}

func (x *xoroshiro) Uint64() uint64 {
	first, both := x[0], x[0]^x[1]
	x[0], x[1] = bits.RotateLeft64(first, 24)^both^both<<16, bits.RotateLeft64(both, 37)
	return bits.RotateLeft64(first*5, 7) * 9
}
