package types

// OID identifies a type or another object of the catalog. Built-in objects
// have PostgreSQL's numbers.
type OID = uint32

// NoTypmod is the modifier of a type written without one.
const NoTypmod int32 = -1

// Category is pg_type.typcategory; it steers the resolution of overloads.
type Category byte

// The categories.
const (
	CategoryArray     Category = 'A'
	CategoryBoolean   Category = 'B'
	CategoryComposite Category = 'C'
	CategoryDateTime  Category = 'D'
	CategoryEnum      Category = 'E'
	CategoryNetwork   Category = 'I'
	CategoryNumeric   Category = 'N'
	CategoryPseudo    Category = 'P'
	CategoryString    Category = 'S'
	CategoryTimespan  Category = 'T'
	CategoryUser      Category = 'U'
	CategoryBitString Category = 'V'
	CategoryUnknown   Category = 'X'
	CategoryInternal  Category = 'Z'
)

// Type describes a SQL type. Types are immutable. A built-in type has one
// instance, so t == Int4 is a valid test; compare other types with Is.
type Type struct {
	OID       OID
	Name      string // as in pg_type: "int4"
	SQLName   string // as in messages, where that differs: "integer"
	Schema    OID    // zero for built-in types
	Kind      Kind
	Len       int16 // pg_type.typlen: bytes, or -1 if variable
	Category  Category
	Preferred bool // wins ties within its category
	Unordered bool // has neither equality nor order, as json

	Elem   *Type   // of an array type
	Array  *Type   // the array of this type, if there is one
	Fields []Field // of a row type, where they are known
	Labels []Label // of an enum, in order

	IO
	Modifier *Modifier // nil if the type takes none
}

// Field is a named, typed position in a row.
type Field struct {
	Name   string
	Type   *Type
	Typmod int32
}

// Label is a member of an enum. Its values hold Order, which never changes.
type Label struct {
	OID   OID
	Name  string
	Order float64
}

// IO holds the external forms of a type. None of its functions sees NULL.
type IO struct {
	// Input parses the text form. The value may alias s.
	Input func(env *Env, t *Type, s string) (Value, error)
	// Output appends the text form.
	Output func(env *Env, t *Type, dst []byte, v Value) []byte
	// Receive parses the binary form. The value may alias b.
	Receive func(env *Env, t *Type, b []byte) (Value, error)
	// Send appends the binary form.
	Send func(env *Env, t *Type, dst []byte, v Value) []byte
}

// Modifier handles the arguments in a type name such as numeric(10, 2).
type Modifier struct {
	// Pack checks the arguments and encodes them as PostgreSQL's typmod.
	Pack func(args []int32) (int32, error)
	// Format returns the whole type name with the modifier in place.
	Format func(typmod int32) string
	// Fit rounds, pads or refuses v. An explicit cast may truncate where an
	// assignment must fail.
	Fit func(v Value, typmod int32, explicit bool) (Value, error)
}

// Is reports whether t and u are the same type.
func (t *Type) Is(u *Type) bool { return t.OID == u.OID }

// IsArray reports whether t is an array of a known element type.
func (t *Type) IsArray() bool { return t.Elem != nil }

// IsRow reports whether values of t are rows.
func (t *Type) IsRow() bool { return t.Kind == KindRecord }

// String returns the name of t as messages give it.
func (t *Type) String() string {
	switch {
	case t.SQLName != "":
		return t.SQLName
	case t.IsArray() && t.Elem.Array == t:
		return t.Elem.String() + "[]"
	}
	return t.Name
}

// Format returns the name of t with a modifier.
func (t *Type) Format(typmod int32) string {
	switch {
	case typmod < 0:
	case t.IsArray():
		return t.Elem.Format(typmod) + "[]"
	case t.Modifier != nil:
		return t.Modifier.Format(typmod)
	}
	return t.String()
}

// Parse reads the text form of a value.
func (t *Type) Parse(env *Env, s string) (Value, error) { return t.Input(env, t, s) }

// Text returns the text form of a non-null value.
func (t *Type) Text(env *Env, v Value) string { return string(t.Output(env, t, nil, v)) }

// Fit applies a type modifier to v, or to its elements if it is an array.
func (t *Type) Fit(v Value, typmod int32, explicit bool) (Value, error) {
	switch {
	case typmod < 0 || v.IsNull():
	case t.IsArray():
		return v.Array().Map(func(e Value) (Value, error) { return t.Elem.Fit(e, typmod, explicit) })
	case t.Modifier != nil:
		return t.Modifier.Fit(v, typmod, explicit)
	}
	return v, nil
}

// Ordered reports whether values of t can be compared, sorted and grouped.
func (t *Type) Ordered() bool {
	for _, f := range t.Fields {
		if !f.Type.Ordered() {
			return false
		}
	}
	return !t.Unordered && (t.Elem == nil || t.Elem.Ordered())
}

// Map returns an array of the same shape with f applied to each non-null element.
func (a *Array) Map(f func(Value) (Value, error)) (Value, error) {
	elems := make([]Value, len(a.Elems))
	for i, e := range a.Elems {
		if e.IsNull() {
			continue
		}
		var err error
		if elems[i], err = f(e); err != nil {
			return Null, err
		}
	}
	return NewArray(&Array{Dims: a.Dims, Elems: elems}), nil
}
