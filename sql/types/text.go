package types

// The character types. Unknown is the type of a string literal that has not met another.
var (
	Text    = withArray(1009, &Type{OID: 25, Name: "text", Kind: KindBytes, Len: -1, Category: CategoryString, Preferred: true})
	Varchar = withArray(1015, &Type{OID: 1043, Name: "varchar", SQLName: "character varying", Kind: KindBytes, Len: -1, Category: CategoryString})
	BPChar  = withArray(1014, &Type{OID: 1042, Name: "bpchar", SQLName: "character", Kind: KindPadded, Len: -1, Category: CategoryString})
	Name    = withArray(1003, &Type{OID: 19, Name: "name", Kind: KindBytes, Len: 64, Category: CategoryString})
	Char    = withArray(1002, &Type{OID: 18, Name: "char", SQLName: "\"char\"", Kind: KindInt, Len: 1, Category: CategoryInternal})
	Unknown = &Type{OID: 705, Name: "unknown", Kind: KindBytes, Len: -2, Category: CategoryUnknown}
	CString = withArray(1263, &Type{OID: 2275, Name: "cstring", Kind: KindBytes, Len: -2, Category: CategoryPseudo})
)
