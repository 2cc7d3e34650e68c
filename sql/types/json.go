package types

// The JSON types.
var (
	JSON     = withArray(199, &Type{OID: 114, Name: "json", Kind: KindBytes, Len: -1, Category: CategoryUser, Unordered: true})
	JSONB    = withArray(3807, &Type{OID: 3802, Name: "jsonb", Kind: KindJSONB, Len: -1, Category: CategoryUser})
	JSONPath = withArray(4073, &Type{OID: 4072, Name: "jsonpath", Kind: KindBytes, Len: -1, Category: CategoryUser, Unordered: true})
)
