package ddl

import (
	"cmp"
	"math"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// parameter describes a storage parameter by the values it takes.
type parameter struct {
	// A parameter without a type is checked where it is used.
	t        *types.Type
	min, max float64
	choices  []string
}

// partitionParameter places a table. The other parameters of tables and indexes
// tune PostgreSQL's storage: they are checked and kept for dumps, and do nothing.
const partitionParameter = "partition"

var (
	flag       = parameter{t: types.Bool}
	count      = parameter{t: types.Float8, min: -1, max: math.MaxInt32}
	fraction   = parameter{t: types.Float8, max: 100}
	fillfactor = parameter{t: types.Float8, min: 10, max: 100}

	tableParameters = map[string]parameter{
		partitionParameter: {}, "fillfactor": fillfactor, "toast_tuple_target": count, "parallel_workers": count,
		"user_catalog_table": flag, "vacuum_truncate": flag, "vacuum_index_cleanup": {t: types.Text, choices: []string{"auto", "on", "off", "true", "false"}},
		"autovacuum_enabled": flag, "log_autovacuum_min_duration": count,
		"autovacuum_vacuum_threshold": count, "autovacuum_vacuum_scale_factor": fraction,
		"autovacuum_vacuum_insert_threshold": count, "autovacuum_vacuum_insert_scale_factor": fraction,
		"autovacuum_analyze_threshold": count, "autovacuum_analyze_scale_factor": fraction,
		"autovacuum_vacuum_cost_delay": fraction, "autovacuum_vacuum_cost_limit": count,
		"autovacuum_freeze_min_age": count, "autovacuum_freeze_max_age": count, "autovacuum_freeze_table_age": count,
		"autovacuum_multixact_freeze_min_age": count, "autovacuum_multixact_freeze_max_age": count, "autovacuum_multixact_freeze_table_age": count,
	}
	indexParameters = map[catalog.IndexMethod]map[string]parameter{
		catalog.BTree: {"fillfactor": fillfactor, "deduplicate_items": flag},
		catalog.Hash:  {"fillfactor": fillfactor},
		catalog.GIN:   {"fastupdate": flag, "gin_pending_list_limit": count},
	}
	viewParameters = map[string]parameter{
		"security_invoker": flag, "security_barrier": flag, "check_option": {t: types.Text, choices: []string{"local", "cascaded"}},
	}
)

// setOptions checks storage parameters and merges them into a descriptor's list,
// except for the placement, which it returns.
func (c *change) setOptions(list *[]string, known map[string]parameter, given []*pg.Node) (placement *pg.DefElem, err error) {
	var seen []string
	for _, n := range given {
		o := n.GetDefElem()
		p, ok := known[o.Defname]
		name, value := o.Defnamespace+"."+o.Defname, cmp.Or(optionText(o), "true")
		switch {
		case o.Defname == "oids":
			if on, err := c.optionBool(o); on || err != nil {
				return nil, sqlerr.New(sqlerr.FeatureNotSupported, "tables declared WITH OIDS are not supported")
			}
			continue
		case o.Defnamespace != "" && o.Defnamespace != "toast":
			return nil, sqlerr.New(sqlerr.InvalidParameterValue, `unrecognized parameter namespace "%s"`, o.Defnamespace)
		case !ok:
			return nil, sqlerr.New(sqlerr.InvalidParameterValue, `unrecognized parameter "%s"`, o.Defname)
		case slices.Contains(seen, name):
			return nil, sqlerr.New(sqlerr.InvalidParameterValue, `parameter "%s" specified more than once`, o.Defname)
		case p.t == nil:
			placement = o
		case !c.accepts(p, value):
			return nil, sqlerr.New(sqlerr.InvalidParameterValue, `invalid value for option "%s": %s`, o.Defname, value)
		case o.Defnamespace == "":
			*list = append(withoutOption(*list, o.Defname), o.Defname+"="+value)
		}
		seen = append(seen, name)
	}
	return placement, nil
}

func (c *change) accepts(p parameter, value string) bool {
	v, err := p.t.Parse(c.Env, value)
	switch {
	case err != nil:
		return false
	case p.t == types.Float8:
		return p.min <= v.Float() && v.Float() <= p.max
	}
	return p.choices == nil || slices.Contains(p.choices, strings.ToLower(value))
}

func withoutOption(list []string, name string) []string {
	return slices.DeleteFunc(list, func(item string) bool { return strings.HasPrefix(item, name+"=") })
}

func optionValue(list []string, name string) string {
	for _, item := range list {
		if value, ok := strings.CutPrefix(item, name+"="); ok {
			return value
		}
	}
	return ""
}

func checkTablespace(name string) error {
	if name != "" && name != "pg_default" {
		return sqlerr.New(sqlerr.UndefinedObject, `tablespace "%s" does not exist`, name)
	}
	return nil
}

// alterOptions is SET (...) and RESET (...) on a relation or one of its indexes.
func (c *change) alterOptions(rel *catalog.Relation, index *catalog.Index, cmd *pg.AlterTableCmd) (err error) {
	list, known := &rel.Options, tableParameters
	switch {
	case index != nil:
		list, known = &index.Options, indexParameters[index.Method]
	case rel.Kind == catalog.KindView:
		known = viewParameters
	}
	var placement *pg.DefElem
	if given := cmd.Def.GetList().GetItems(); cmd.Subtype == pg.AlterTableType_AT_ResetRelOptions {
		for _, n := range given {
			*list = withoutOption(*list, n.GetDefElem().Defname)
		}
	} else if placement, err = c.setOptions(list, known, given); err != nil {
		return err
	}
	if rel.Kind == catalog.KindView {
		return c.putView(rel)
	}
	if err := c.put(rel); err != nil || placement == nil {
		return err
	}
	return c.move(rel, placement)
}
