package types

// Oid, and its aliases that read and print as the name of an object.
var (
	Oid          = withArray(1028, &Type{OID: 26, Name: "oid", Kind: KindInt, Len: 4, Category: CategoryNumeric, Preferred: true})
	RegProc      = withArray(1008, &Type{OID: 24, Name: "regproc", Kind: KindInt, Len: 4, Category: CategoryNumeric})
	RegProcedure = withArray(2207, &Type{OID: 2202, Name: "regprocedure", Kind: KindInt, Len: 4, Category: CategoryNumeric})
	RegOper      = withArray(2208, &Type{OID: 2203, Name: "regoper", Kind: KindInt, Len: 4, Category: CategoryNumeric})
	RegOperator  = withArray(2209, &Type{OID: 2204, Name: "regoperator", Kind: KindInt, Len: 4, Category: CategoryNumeric})
	RegClass     = withArray(2210, &Type{OID: 2205, Name: "regclass", Kind: KindInt, Len: 4, Category: CategoryNumeric})
	RegType      = withArray(2211, &Type{OID: 2206, Name: "regtype", Kind: KindInt, Len: 4, Category: CategoryNumeric})
	RegNamespace = withArray(4090, &Type{OID: 4089, Name: "regnamespace", Kind: KindInt, Len: 4, Category: CategoryNumeric})
	RegRole      = withArray(4097, &Type{OID: 4096, Name: "regrole", Kind: KindInt, Len: 4, Category: CategoryNumeric})
)
