package binary

import (
	"crypto/hmac"
	"crypto/md5"
	"crypto/rand"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/hex"
	"hash"
	"strings"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

var algorithms = map[string]func() hash.Hash{
	"md5": md5.New, "sha1": sha1.New, "sha224": sha256.New224, "sha256": sha256.New, "sha384": sha512.New384, "sha512": sha512.New,
}

func defineDigests(r *function.Registry) {
	for _, t := range []*types.Type{types.Text, types.Bytea} {
		r.Add(
			scalar("md5", types.Text, hexMD5, t),
			scalar("digest", types.Bytea, namedDigest, t, types.Text),
			scalar("hmac", types.Bytea, namedDigest, t, t, types.Text),
		)
	}
	for _, name := range []string{"sha224", "sha256", "sha384", "sha512"} {
		start := algorithms[name]
		r.Add(scalar(name, types.Bytea, func(_ *function.Call, args []types.Value) (types.Value, error) {
			return sum(start(), args[0]), nil
		}, types.Bytea))
	}
	r.Add(scalar("gen_random_bytes", types.Bytea, randomBytes, types.Int4).Volatile())
}

func hexMD5(_ *function.Call, args []types.Value) (types.Value, error) {
	digest := md5.Sum(args[0].Bytes())
	return types.NewBytes(hex.AppendEncode(make([]byte, 0, 2*md5.Size), digest[:])), nil
}

func sum(h hash.Hash, v types.Value) types.Value {
	h.Write(v.Bytes())
	return types.NewBytes(h.Sum(nil))
}

// namedDigest is digest(data, algorithm) and hmac(data, key, algorithm).
func namedDigest(_ *function.Call, args []types.Value) (types.Value, error) {
	name := args[len(args)-1].Text()
	switch start := algorithms[strings.ToLower(name)]; {
	case start == nil:
		return types.Null, sqlerr.New(sqlerr.InvalidParameterValue, `Cannot use "%s": No such hash algorithm`, name)
	case len(args) == 3:
		return sum(hmac.New(start, args[1].Bytes()), args[0]), nil
	default:
		return sum(start(), args[0]), nil
	}
}

func randomBytes(_ *function.Call, args []types.Value) (types.Value, error) {
	const most = 1024
	if n := args[0].Int(); n < 1 || n > most {
		return types.Null, sqlerr.New(sqlerr.InvalidParameterValue, "length must be between 1 and %d", most)
	}
	b := make([]byte, args[0].Int())
	_, err := rand.Read(b)
	return types.NewBytes(b), err
}
