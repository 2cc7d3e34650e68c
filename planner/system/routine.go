package system

import (
	"slices"
	"strings"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/parser"
	"github.com/pgdoc/pgdoc/sql/types"
)

const languageInternal = 12

// routine is a function or an operator under an OID.
type routine struct {
	*function.Func
	oid OID
}

// routines numbers the functions and, apart from them, the operators. The OIDs
// follow the order of definition, so they may differ between versions.
type routines struct {
	functions, operators []routine // each at its OID less one
	named                map[string][]routine
}

func isOperatorName(name string) bool { return strings.ContainsAny(name, "+-*/<>=~!@#%^&|`?") }

func listRoutines(registry *function.Registry) *routines {
	all := &routines{named: map[string][]routine{}}
	add := func(f *function.Func) {
		list := choose(isOperatorName(f.Name), &all.operators, &all.functions)
		r := routine{f, OID(len(*list) + 1)}
		*list, all.named[f.Name] = append(*list, r), append(all.named[f.Name], r)
	}
	for f := range registry.Funcs() {
		add(f)
	}
	// The routines that pg_type refers to have entries, but SQL cannot call them.
	support := func(name string, arg, result *types.Type) {
		if name != "" && all.named[name] == nil {
			add(&function.Func{Name: name, Args: function.Sig(arg), Result: result})
		}
	}
	for _, t := range append(slices.Collect(types.Builtins()), &types.Type{Category: types.CategoryEnum}) {
		names, as := ioNames(t), t
		if t.Category == types.CategoryEnum || strings.HasPrefix(names[0], "array_") {
			as = indexedAs(t)
		}
		support(names[0], types.CString, as)
		support(names[1], as, types.CString)
		support(names[2], types.Internal, as)
		support(names[3], as, types.Bytea)
		support(subscriptHandler(t), types.Internal, types.Internal)
	}
	return all
}

// oidOf returns the OID of the first function with a name, or zero.
func (all *routines) oidOf(name string) OID {
	if list := all.named[name]; list != nil {
		return list[0].oid
	}
	return 0
}

// routineAt returns the entry of a list of routines with an OID, or nil.
func routineAt(list []routine, oid OID) *function.Func {
	if oid < 1 || int(oid) > len(list) {
		return nil
	}
	return list[oid-1].Func
}

// parameter is an argument or an output column of a function.
type parameter struct {
	name, fallback string
	typ            *types.Type
	mode           byte // as in pg_proc.proargmodes
}

func parametersOf(f *function.Func) (list []parameter) {
	for i, t := range f.Args {
		p := parameter{typ: t, mode: 'i'}
		if i < len(f.Names) {
			p.name = f.Names[i]
		}
		if k := i - len(f.Args) + len(f.Defaults); k >= 0 {
			p.fallback = parser.QuoteLiteral(f.Defaults[k]) + "::" + t.String()
		}
		if f.Variadic && i == len(f.Args)-1 {
			if p.mode = 'v'; t.Array != nil {
				p.typ = t.Array
			}
		}
		list = append(list, p)
	}
	for _, c := range f.Columns {
		list = append(list, parameter{name: c.Name, typ: c.Type, mode: 'o'})
	}
	return list
}

// argumentsText returns the parameters of a function as CREATE FUNCTION has them.
func argumentsText(f *function.Func, withDefaults bool) string {
	return strings.Join(mapped(parametersOf(f), func(p parameter) string {
		text := map[byte]string{'v': "VARIADIC ", 'o': "OUT "}[p.mode]
		if p.name != "" {
			text += parser.QuoteIdent(p.name) + " "
		}
		return text + p.typ.String() + choose(withDefaults && p.fallback != "", " DEFAULT "+p.fallback, "")
	}), ", ")
}

func routineTables() []table {
	return []table{{
		oid: classFunction, name: "pg_proc", keys: "oid proname", rows: functionRows,
		columns: `oid oid, proname, pronamespace oid, proowner oid=10, prolang oid=12, procost float4=1, prorows float4,
			provariadic oid, prosupport regproc=0, prokind char, prosecdef bool=f, proleakproof bool=f, proisstrict bool, proretset bool,
			provolatile char, proparallel char=s, pronargs int2, pronargdefaults int2, prorettype oid, proargtypes oidvector,
			proallargtypes _oid, proargmodes _char, proargnames _text, proargdefaults pg_node_tree=null, protrftypes _oid=null,
			prosrc text, probin text=null, prosqlbody pg_node_tree=null, proconfig _text=null, proacl _aclitem=null`,
	}, {
		oid: 2600, name: "pg_aggregate", keys: "aggfnoid",
		columns: `aggfnoid regproc, aggkind char, aggnumdirectargs int2, aggtransfn regproc=0, aggfinalfn regproc=0,
			aggcombinefn regproc=0, aggserialfn regproc=0, aggdeserialfn regproc=0, aggmtransfn regproc=0, aggminvtransfn regproc=0,
			aggmfinalfn regproc=0, aggfinalextra bool=f, aggmfinalextra bool=f, aggfinalmodify char=r, aggmfinalmodify char=r,
			aggsortop oid=0, aggtranstype oid=2281, aggtransspace int4=0, aggmtranstype oid=0, aggmtransspace int4=0,
			agginitval text=null, aggminitval text=null`,
		rows: func(r *Reader, out *rowSet) {
			for _, f := range r.routines().functions {
				if hypothetical := f.Direct == function.Hypothetical; f.Aggregate != nil {
					out.add(f.oid, choose(hypothetical, 'h', choose(f.OrderedSet, 'o', 'n')), choose(hypothetical, 1, f.Direct))
				}
			}
		},
	}, {
		oid: 2617, name: "pg_operator", keys: "oid oprname",
		columns: `oid oid, oprname, oprnamespace oid=11, oprowner oid=10, oprkind char, oprcanmerge bool, oprcanhash bool, oprleft oid,
			oprright oid, oprresult oid, oprcom oid=0, oprnegate oid=0, oprcode regproc=0, oprrest regproc=0, oprjoin regproc=0`,
		rows: func(r *Reader, out *rowSet) {
			for _, f := range r.routines().operators {
				infix, equality := len(f.Args) == 2, f.Compare == function.Equal
				out.add(f.oid, f.Name, choose(infix, 'b', 'l'), equality, equality, choose(infix, f.Args[0].OID, 0), f.Args[len(f.Args)-1].OID, f.Result.OID)
			}
		},
	}, {
		oid: 2605, name: "pg_cast", keys: "castsource", columns: "oid oid, castsource oid, casttarget oid, castfunc oid=0, castcontext char, castmethod char",
		rows: func(r *Reader, out *rowSet) {
			next := counter(10000)
			for c := range r.functions.Casts() {
				out.add(next(), c.From.OID, c.To.OID, "iae"[c.Context], choose(c.Eval == nil, 'b', 'f'))
			}
		},
	}, {
		oid: 2612, name: "pg_language", keys: "oid",
		columns: `oid oid, lanname, lanowner oid=10, lanispl bool=f, lanpltrusted bool=f, lanplcallfoid oid=0, laninline oid=0,
			lanvalidator oid=0, lanacl _aclitem=null`,
		rows: func(_ *Reader, out *rowSet) { out.add(languageInternal, "internal") },
	}}
}

func functionRows(r *Reader, out *rowSet) {
	for _, f := range r.routines().functions {
		params := parametersOf(f.Func)
		oids, hasModes := mapped(params, func(p parameter) OID { return p.typ.OID }), f.Variadic || f.Columns != nil
		var variadic OID
		if f.Variadic {
			variadic = f.Args[len(f.Args)-1].OID
		}
		schema := catalog.PGCatalog
		if x := r.extensionOf(f.Name); x != nil {
			schema = x.Schema
		}
		out.add(f.oid, f.Name, schema, choose(f.Rows != nil, 1000.0, 0), variadic, choose(f.Aggregate != nil, 'a', choose(f.Window != nil, 'w', 'f')),
			!f.CalledOnNull, f.Rows != nil, "isv"[f.Volatility], len(f.Args), len(f.Defaults), f.Result.OID, oids[:len(f.Args)],
			when(hasModes, oids), when(hasModes, mapped(params, func(p parameter) byte { return p.mode })),
			when(f.Names != nil || f.Columns != nil, mapped(params, func(p parameter) string { return p.name })), f.Name)
	}
}
