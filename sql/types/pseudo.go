package types

// The pseudo-types, which appear only in the signatures of functions.
var (
	Void               = &Type{OID: 2278, Name: "void", Kind: KindBytes, Len: 4, Category: CategoryPseudo, Unordered: true}
	Any                = &Type{OID: 2276, Name: "any", SQLName: "\"any\"", Kind: KindNull, Len: 4, Category: CategoryPseudo}
	AnyElement         = &Type{OID: 2283, Name: "anyelement", Kind: KindNull, Len: 4, Category: CategoryPseudo}
	AnyArray           = &Type{OID: 2277, Name: "anyarray", Kind: KindArray, Len: -1, Category: CategoryPseudo}
	AnyNonArray        = &Type{OID: 2776, Name: "anynonarray", Kind: KindNull, Len: 4, Category: CategoryPseudo}
	AnyEnum            = &Type{OID: 3500, Name: "anyenum", Kind: KindFloat, Len: 4, Category: CategoryPseudo}
	AnyCompatible      = &Type{OID: 5077, Name: "anycompatible", Kind: KindNull, Len: 4, Category: CategoryPseudo}
	AnyCompatibleArray = &Type{OID: 5078, Name: "anycompatiblearray", Kind: KindArray, Len: -1, Category: CategoryPseudo}
)
