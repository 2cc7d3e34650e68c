package network

import (
	"math/big"
	"net/netip"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

func and(a, b byte) byte { return a & b }
func or(a, b byte) byte  { return a | b }

func fromBytes(b []byte, bits int) prefix {
	addr, _ := netip.AddrFromSlice(b)
	return netip.PrefixFrom(addr, bits)
}

// bitwise combines two addresses of one family, and gives the result a mask.
func bitwise(a, b prefix, bits int, op func(a, b byte) byte) prefix {
	out := a.Addr().AsSlice()
	for i, other := range b.Addr().AsSlice() {
		out[i] = op(out[i], other)
	}
	return fromBytes(out, bits)
}

func not(p prefix) prefix { return bitwise(p, p, p.Bits(), func(a, _ byte) byte { return ^a }) }

func combination(op func(a, b byte) byte) func(a, b prefix) (types.Value, error) {
	return func(a, b prefix) (types.Value, error) {
		return types.NewInet(bitwise(a, b, max(a.Bits(), b.Bits()), op)), nil
	}
}

func hostmask(p prefix) prefix {
	b := p.Addr().AsSlice()
	for i := range b {
		b[i] = 0xff >> max(p.Bits()-8*i, 0)
	}
	return fromBytes(b, 8*len(b))
}

func toInteger(p prefix) *big.Int { return new(big.Int).SetBytes(p.Addr().AsSlice()) }

func errOutOfRange() error {
	return sqlerr.New(sqlerr.NumericValueOutOfRange, "result is out of range")
}

func distance(a, b prefix) (types.Value, error) {
	if n := new(big.Int).Sub(toInteger(a), toInteger(b)); n.IsInt64() {
		return types.NewInt(n.Int64()), nil
	}
	return types.Null, errOutOfRange()
}

// offset moves the address at one position by the other argument, in a direction.
func offset(position int, direction int64) function.Eval {
	return func(_ *function.Call, args []types.Value) (types.Value, error) {
		p, n := args[position].Inet(), big.NewInt(args[1-position].Int())
		n.Add(n.Mul(n, big.NewInt(direction)), toInteger(p))
		if n.Sign() < 0 || n.BitLen() > p.Addr().BitLen() {
			return types.Null, errOutOfRange()
		}
		return types.NewInet(fromBytes(n.FillBytes(p.Addr().AsSlice()), p.Bits())), nil
	}
}
