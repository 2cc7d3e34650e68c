package types

// Record is the type of a row whose fields are not known until it exists.
var (
	Record = withArray(2287, &Type{OID: 2249, Name: "record", Kind: KindRecord, Len: -1, Category: CategoryPseudo})
)

// RecordOf returns the type of an anonymous row with the given fields.
func RecordOf(fields []Field) *Type {
	t := *Record
	t.Fields = fields
	return &t
}

// NewRowType returns the row type of a table or view.
func NewRowType(oid, arrayOID, schema OID, name string, fields []Field) *Type {
	t := RecordOf(fields)
	t.OID, t.Schema, t.Name, t.Category = oid, schema, name, CategoryComposite
	return withArray(arrayOID, t)
}
