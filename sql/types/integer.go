package types

// The integer types.
var (
	Int2 = withArray(1005, &Type{OID: 21, Name: "int2", SQLName: "smallint", Kind: KindInt, Len: 2, Category: CategoryNumeric})
	Int4 = withArray(1007, &Type{OID: 23, Name: "int4", SQLName: "integer", Kind: KindInt, Len: 4, Category: CategoryNumeric})
	Int8 = withArray(1016, &Type{OID: 20, Name: "int8", SQLName: "bigint", Kind: KindInt, Len: 8, Category: CategoryNumeric})
)
