package network

import (
	"net/netip"
	"strconv"
	"strings"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

type prefix = netip.Prefix

// Define adds the family to r.
func Define(r *function.Registry) {
	inet, cidr := types.Inet, types.CIDR
	text := func(f func(prefix) string) function.Eval { return unary(f, types.NewText) }
	integer := func(f func(prefix) int64) function.Eval { return unary(f, types.NewInt) }
	address := func(f func(prefix) prefix) function.Eval { return unary(f, types.NewInet) }
	define := func(name string, result *types.Type, eval function.Eval, args ...*types.Type) {
		r.Add(function.Scalar(name, args, result, eval))
	}

	r.AddCasts(
		function.Cast{From: cidr, To: inet},
		function.Cast{From: inet, To: cidr, Context: function.Assignment, Eval: address(prefix.Masked)},
	)
	for _, from := range []*types.Type{inet, cidr} {
		for _, to := range []*types.Type{types.Text, types.Varchar, types.BPChar} {
			r.AddCasts(function.Cast{From: from, To: to, Context: function.Assignment, Eval: func(c *function.Call, args []types.Value) (types.Value, error) {
				return to.Parse(c.Env, withMask(args[0].Inet()))
			}})
		}
	}

	define("host", types.Text, text(host), inet)
	define("abbrev", types.Text, text(abbreviateInet), inet)
	define("abbrev", types.Text, text(abbreviateCIDR), cidr)
	define("masklen", types.Int4, integer(func(p prefix) int64 { return int64(p.Bits()) }), inet)
	define("family", types.Int4, integer(family), inet)
	define("network", cidr, address(prefix.Masked), inet)
	define("broadcast", inet, address(func(p prefix) prefix { return bitwise(p, hostmask(p), p.Bits(), or) }), inet)
	define("hostmask", inet, address(hostmask), inet)
	define("netmask", inet, address(func(p prefix) prefix { return not(hostmask(p)) }), inet)
	define("set_masklen", inet, setMaskLength, inet, types.Int4)
	define("set_masklen", cidr, setMaskLength, cidr, types.Int4)
	define("inet_merge", cidr, ofOneFamily("merge addresses", merge), inet, inet)

	define("inet_same_family", types.Bool, relation(sameFamily), inet, inet)
	define("&&", types.Bool, relation(prefix.Overlaps), inet, inet)
	define("<<", types.Bool, relation(func(a, b prefix) bool { return a.Bits() > b.Bits() && a.Overlaps(b) }), inet, inet)
	define("<<=", types.Bool, relation(func(a, b prefix) bool { return a.Bits() >= b.Bits() && a.Overlaps(b) }), inet, inet)
	define(">>", types.Bool, relation(func(a, b prefix) bool { return a.Bits() < b.Bits() && a.Overlaps(b) }), inet, inet)
	define(">>=", types.Bool, relation(func(a, b prefix) bool { return a.Bits() <= b.Bits() && a.Overlaps(b) }), inet, inet)

	define("~", inet, address(not), inet)
	define("&", inet, ofOneFamily("AND inet values", combination(and)), inet, inet)
	define("|", inet, ofOneFamily("OR inet values", combination(or)), inet, inet)
	define("-", types.Int8, ofOneFamily("subtract inet values", distance), inet, inet)
	define("+", inet, offset(0, 1), inet, types.Int8)
	define("+", inet, offset(1, 1), types.Int8, inet)
	define("-", inet, offset(0, -1), inet, types.Int8)
}

func unary[T any](f func(prefix) T, wrap func(T) types.Value) function.Eval {
	return func(_ *function.Call, args []types.Value) (types.Value, error) { return wrap(f(args[0].Inet())), nil }
}

func relation(holds func(a, b prefix) bool) function.Eval {
	return func(_ *function.Call, args []types.Value) (types.Value, error) {
		return types.NewBool(holds(args[0].Inet(), args[1].Inet())), nil
	}
}

// ofOneFamily adapts an operation that cannot mix IPv4 and IPv6.
func ofOneFamily(action string, f func(a, b prefix) (types.Value, error)) function.Eval {
	return func(_ *function.Call, args []types.Value) (types.Value, error) {
		a, b := args[0].Inet(), args[1].Inet()
		if !sameFamily(a, b) {
			return types.Null, sqlerr.New(sqlerr.InvalidParameterValue, "cannot %s of different sizes", action)
		}
		return f(a, b)
	}
}

func family(p prefix) int64 {
	if p.Addr().Is4() {
		return 4
	}
	return 6
}

func sameFamily(a, b prefix) bool { return family(a) == family(b) }

func host(p prefix) string     { return string(types.AppendAddress(nil, p.Addr())) }
func withMask(p prefix) string { return host(p) + "/" + strconv.Itoa(p.Bits()) }

func abbreviateInet(p prefix) string {
	if p.IsSingleIP() {
		return host(p)
	}
	return withMask(p)
}

// abbreviateCIDR leaves out the parts of the address beyond the mask.
func abbreviateCIDR(p prefix) string {
	s := host(p)
	if p.Addr().Is4() {
		s = strings.Join(strings.Split(s, ".")[:max((p.Bits()+7)/8, 1)], ".")
	} else if groups := strings.Count(s, ":") - 1; strings.HasSuffix(s, "::") && groups > 1 && groups == (p.Bits()+15)/16 {
		s = strings.TrimSuffix(s, "::")
	}
	return s + "/" + strconv.Itoa(p.Bits())
}

func setMaskLength(c *function.Call, args []types.Value) (types.Value, error) {
	addr, bits := args[0].Inet().Addr(), int(args[1].Int())
	if bits == -1 {
		bits = addr.BitLen()
	}
	p := netip.PrefixFrom(addr, bits)
	switch {
	case !p.IsValid():
		return types.Null, sqlerr.New(sqlerr.InvalidParameterValue, "invalid mask length: %d", bits)
	case c.Result == types.CIDR:
		p = p.Masked()
	}
	return types.NewInet(p), nil
}

// merge returns the smallest network that holds two others.
func merge(a, b prefix) (types.Value, error) {
	p := netip.PrefixFrom(a.Addr(), min(a.Bits(), b.Bits()))
	for !p.Contains(b.Addr()) {
		p = netip.PrefixFrom(a.Addr(), p.Bits()-1)
	}
	return types.NewInet(p.Masked()), nil
}
