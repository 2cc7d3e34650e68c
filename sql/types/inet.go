package types

import (
	"net/netip"
	"strconv"
	"strings"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// The network address types.
var (
	Inet = withArray(1041, &Type{OID: 869, Name: "inet", Kind: KindBytes, Len: -1, Category: CategoryNetwork, Preferred: true, IO: inetIO})
	CIDR = withArray(651, &Type{OID: cidrOID, Name: "cidr", Kind: KindBytes, Len: -1, Category: CategoryNetwork, IO: inetIO})
)

const cidrOID = 650

var inetIO = IO{Input: inputInet, Output: outputInet, Receive: receiveInet, Send: sendInet}

// NewInet returns an inet or a cidr. Its bytes sort as the values do: the length
// of an address (4 or 16), the network, the length of the mask, and the address.
func NewInet(p netip.Prefix) Value {
	address := p.Addr().AsSlice()
	b := append(make([]byte, 0, 2+2*len(address)), byte(len(address)))
	b = append(b, p.Masked().Addr().AsSlice()...)
	return NewBytes(append(append(b, byte(p.Bits())), address...))
}

// Inet returns the address and mask in v.
func (v Value) Inet() netip.Prefix {
	b := v.Bytes()
	size := int(b[0])
	addr, _ := netip.AddrFromSlice(b[size+2:])
	return netip.PrefixFrom(addr, int(b[size+1]))
}

func inputInet(_ *Env, t *Type, s string) (Value, error) {
	address, mask, hasMask := strings.Cut(s, "/")
	var p netip.Prefix
	if strings.Contains(address, ":") {
		if addr, err := netip.ParseAddr(address); err == nil && addr.Zone() == "" {
			p = netip.PrefixFrom(addr, addr.BitLen())
		}
	} else {
		p = parseIPv4(address, t.OID == cidrOID)
	}
	written := p.Bits()
	if hasMask && p.IsValid() {
		bits, err := strconv.ParseUint(mask, 10, 8)
		if err != nil {
			return Null, t.badSyntax(s)
		}
		p = netip.PrefixFrom(p.Addr(), int(bits))
	}
	switch {
	case !p.IsValid(), t.OID != cidrOID && (p.Bits()/8 > written/8 || !hasMask && !p.IsSingleIP()):
		return Null, t.badSyntax(s)
	case t.OID == cidrOID && p != p.Masked():
		return Null, sqlerr.New(sqlerr.InvalidTextRepresentation, `invalid cidr value: "%s"`, s).
			WithDetail("Value has bits set to right of mask.")
	}
	return NewInet(p), nil
}

// parseIPv4 reads one to four octets. The mask covers them and, if classful is
// set, the network of the address's class.
func parseIPv4(s string, classful bool) netip.Prefix {
	var octets [4]byte
	count := 0
	for part := range strings.SplitSeq(s, ".") {
		n, err := strconv.ParseUint(part, 10, 8)
		if err != nil || count == len(octets) {
			return netip.Prefix{}
		}
		octets[count] = byte(n)
		count++
	}
	bits := 8 * count
	switch first := octets[0]; {
	case !classful:
	case first >= 240:
		bits = 32
	case first == 224 && count == 1:
		bits = 4
	case first >= 224:
	case first >= 192:
		bits = max(bits, 24)
	case first >= 128:
		bits = max(bits, 16)
	}
	return netip.PrefixFrom(netip.AddrFrom4(octets), bits)
}

// AppendAddress appends an IP address without a mask.
func AppendAddress(dst []byte, addr netip.Addr) []byte {
	if b := addr.As16(); addr.Is6() && [12]byte(b[:]) == [12]byte{} && b[12]|b[13] != 0 {
		return netip.AddrFrom4([4]byte(b[12:])).AppendTo(append(dst, "::"...))
	}
	return addr.AppendTo(dst)
}

func outputInet(_ *Env, t *Type, dst []byte, v Value) []byte {
	p := v.Inet()
	dst = AppendAddress(dst, p.Addr())
	if t.OID != cidrOID && p.IsSingleIP() {
		return dst
	}
	return strconv.AppendInt(append(dst, '/'), int64(p.Bits()), 10)
}

// wireFamily is the first byte of the binary form.
func wireFamily(addr netip.Addr) byte {
	if addr.Is4() {
		return 2
	}
	return 3
}

func receiveInet(_ *Env, t *Type, b []byte) (Value, error) {
	if len(b) < 4 || len(b) != 4+int(b[3]) {
		return Null, t.badBinary()
	}
	addr, _ := netip.AddrFromSlice(b[4:])
	p := netip.PrefixFrom(addr, int(b[1]))
	if !p.IsValid() || b[0] != wireFamily(addr) || t.OID == cidrOID && p != p.Masked() {
		return Null, t.badBinary()
	}
	return NewInet(p), nil
}

func sendInet(_ *Env, t *Type, dst []byte, v Value) []byte {
	p := v.Inet()
	var isCIDR byte
	if t.OID == cidrOID {
		isCIDR = 1
	}
	dst = append(dst, wireFamily(p.Addr()), byte(p.Bits()), isCIDR, byte(p.Addr().BitLen()/8))
	return append(dst, p.Addr().AsSlice()...)
}
