package types

// withArray gives t its array type and returns t.
func withArray(oid OID, t *Type) *Type {
	t.Array = &Type{OID: oid, Name: "_" + t.Name, Schema: t.Schema, Kind: KindArray, Len: -1, Category: CategoryArray, Elem: t}
	return t
}
