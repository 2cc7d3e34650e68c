package types

// UUID is held as its 16 bytes.
var (
	UUID = withArray(2951, &Type{OID: 2950, Name: "uuid", Kind: KindBytes, Len: 16, Category: CategoryUser})
)
