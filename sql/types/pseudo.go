package types

import "github.com/pgdoc/pgdoc/sql/sqlerr"

// The pseudo-types, which appear only in the signatures of functions.
var (
	Void               = &Type{OID: 2278, Name: "void", Kind: KindBytes, Len: 4, Category: CategoryPseudo, Unordered: true, IO: voidIO}
	Any                = &Type{OID: 2276, Name: "any", SQLName: "\"any\"", Kind: KindNull, Len: 4, Category: CategoryPseudo, IO: pseudoIO}
	AnyElement         = &Type{OID: 2283, Name: "anyelement", Kind: KindNull, Len: 4, Category: CategoryPseudo, IO: pseudoIO}
	AnyArray           = &Type{OID: 2277, Name: "anyarray", Kind: KindArray, Len: -1, Category: CategoryPseudo, IO: pseudoIO}
	AnyNonArray        = &Type{OID: 2776, Name: "anynonarray", Kind: KindNull, Len: 4, Category: CategoryPseudo, IO: pseudoIO}
	AnyEnum            = &Type{OID: 3500, Name: "anyenum", Kind: KindFloat, Len: 4, Category: CategoryPseudo, IO: pseudoIO}
	AnyCompatible      = &Type{OID: 5077, Name: "anycompatible", Kind: KindNull, Len: 4, Category: CategoryPseudo, IO: pseudoIO}
	AnyCompatibleArray = &Type{OID: 5078, Name: "anycompatiblearray", Kind: KindArray, Len: -1, Category: CategoryPseudo, IO: pseudoIO}
	Trigger            = &Type{OID: 2279, Name: "trigger", Kind: KindNull, Len: 4, Category: CategoryPseudo, IO: pseudoIO}
	EventTrigger       = &Type{OID: 3838, Name: "event_trigger", Kind: KindNull, Len: 4, Category: CategoryPseudo, IO: pseudoIO}
	Internal           = &Type{OID: 2281, Name: "internal", Kind: KindNull, Len: 8, Category: CategoryPseudo, IO: pseudoIO}
)

// voidIO reads anything as the one value of void, whose forms are empty.
var voidIO = IO{
	Input:   func(*Env, *Type, string) (Value, error) { return NewText(""), nil },
	Output:  appendNothing,
	Receive: func(*Env, *Type, []byte) (Value, error) { return NewText(""), nil },
	Send:    appendNothing,
}

// pseudoIO belongs to the types that have no values.
var pseudoIO = IO{
	Input:   func(_ *Env, t *Type, _ string) (Value, error) { return Null, t.noValues() },
	Output:  appendNothing,
	Receive: func(_ *Env, t *Type, _ []byte) (Value, error) { return Null, t.noValues() },
	Send:    appendNothing,
}

func appendNothing(_ *Env, _ *Type, dst []byte, _ Value) []byte { return dst }

func (t *Type) noValues() error {
	return sqlerr.New(sqlerr.FeatureNotSupported, "cannot accept a value of type %s", t.Name)
}
