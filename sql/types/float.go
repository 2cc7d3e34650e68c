package types

// The floating-point types.
var (
	Float4 = withArray(1021, &Type{OID: 700, Name: "float4", SQLName: "real", Kind: KindFloat, Len: 4, Category: CategoryNumeric})
	Float8 = withArray(1022, &Type{OID: 701, Name: "float8", SQLName: "double precision", Kind: KindFloat, Len: 8, Category: CategoryNumeric, Preferred: true})
)
