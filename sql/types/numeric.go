package types

// Numeric is the exact decimal type.
var (
	Numeric = withArray(1231, &Type{OID: 1700, Name: "numeric", Kind: KindNumeric, Len: -1, Category: CategoryNumeric})
)
