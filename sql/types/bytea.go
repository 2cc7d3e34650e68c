package types

// Bytea is the binary string type.
var (
	Bytea = withArray(1001, &Type{OID: 17, Name: "bytea", Kind: KindBytes, Len: -1, Category: CategoryUser})
)
