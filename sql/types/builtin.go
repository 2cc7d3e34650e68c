package types

import "iter"

// builtins lists the built-in types, without their arrays.
var builtins = []*Type{
	Bool,
	Int2, Int4, Int8,
	Float4, Float8,
	Numeric,
	Text, Varchar, BPChar, Name, Char, Unknown, CString,
	Bytea, Bit, Varbit,
	UUID,
	Inet, CIDR,
	Date, Time, TimeTZ, Timestamp, TimestampTZ, Interval,
	JSON, JSONB, JSONPath,
	Record,
	Oid, RegProc, RegProcedure, RegOper, RegOperator, RegClass, RegType, RegNamespace, RegRole, RegCollation, RegConfig, RegDictionary,
	Int2Vector, OidVector, ACLItem, NodeTree, XID, TID, LSN,
	Trigger, EventTrigger, Internal,
	Void, Any, AnyElement, AnyArray, AnyNonArray, AnyEnum, AnyCompatible, AnyCompatibleArray,
}

var byOID, byName = indexBuiltins()

func indexBuiltins() (map[OID]*Type, map[string]*Type) {
	oids, names := map[OID]*Type{}, map[string]*Type{}
	for t := range Builtins() {
		oids[t.OID], names[t.Name] = t, t
	}
	return oids, names
}

// Builtins yields every built-in type, each followed by its array type.
func Builtins() iter.Seq[*Type] {
	return func(yield func(*Type) bool) {
		for _, t := range builtins {
			if !yield(t) || t.Array != nil && !yield(t.Array) {
				return
			}
		}
	}
}

// ByOID returns the built-in type with an OID, or nil.
func ByOID(oid OID) *Type { return byOID[oid] }

// ByName returns the built-in type with a name as in pg_type, or nil.
func ByName(name string) *Type { return byName[name] }
