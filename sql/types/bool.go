package types

// Bool is boolean.
var (
	Bool = withArray(1000, &Type{OID: 16, Name: "bool", SQLName: "boolean", Kind: KindBool, Len: 1, Category: CategoryBoolean, Preferred: true})
)
