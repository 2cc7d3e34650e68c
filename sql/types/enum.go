package types

// NewEnum returns an enum type with labels in ascending order.
func NewEnum(oid, arrayOID, schema OID, name string, labels []Label) *Type {
	return withArray(arrayOID, &Type{OID: oid, Name: name, Schema: schema, Kind: KindFloat, Len: 4, Category: CategoryEnum, Labels: labels})
}
