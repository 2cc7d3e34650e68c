package types

// The network address types.
var (
	Inet = withArray(1041, &Type{OID: 869, Name: "inet", Kind: KindBytes, Len: -1, Category: CategoryNetwork, Preferred: true})
	CIDR = withArray(651, &Type{OID: 650, Name: "cidr", Kind: KindBytes, Len: -1, Category: CategoryNetwork})
)
