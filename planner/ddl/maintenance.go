package ddl

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/txn"
)

var (
	analyzeOptions = []string{"verbose", "skip_locked"}
	vacuumOptions  = append([]string{"analyze", "freeze", "full", "disable_page_skipping", "index_cleanup", "process_toast", "truncate", "parallel"}, analyzeOptions...)
)

// vacuum is VACUUM and ANALYZE. Old versions are collected for the whole store,
// and in the background too, so only a VACUUM of everything or VACUUM FULL waits for that.
func (c *change) vacuum(s *pg.VacuumStmt) (err error) {
	on, known, command := map[string]bool{"analyze": !s.IsVacuumcmd}, analyzeOptions, "ANALYZE"
	if s.IsVacuumcmd {
		known, command = vacuumOptions, "VACUUM"
		if err := c.outsideBlock(command); err != nil {
			return err
		}
	}
	for _, n := range s.Options {
		switch o := n.GetDefElem(); {
		case !slices.Contains(known, o.Defname):
			return sqlerr.New(sqlerr.SyntaxError, `unrecognized %s option "%s"`, command, o.Defname).At(o.Location)
		case o.Defname == "analyze" || o.Defname == "full":
			if on[o.Defname], err = c.optionBool(o); err != nil {
				return err
			}
		}
	}
	tables, err := c.vacuumTargets(s, on["analyze"])
	if err != nil {
		return err
	}
	if on["analyze"] {
		if err := each(tables, c.analyze); err != nil {
			return err
		}
	}
	if s.IsVacuumcmd && len(tables) > 0 && (on["full"] || len(s.Rels) == 0) {
		return c.DB.Collect(c.ctx)
	}
	return nil
}

func (c *change) mayMaintain(rel *catalog.Relation) bool {
	database := c.names.Database(c.database())
	return c.names.ActsAs(c.user(), rel.Owner) || database != nil && c.names.ActsAs(c.user(), database.Owner)
}

// storedTables returns the tables that the user may maintain, of a schema or of all.
func (c *change) storedTables(schema catalog.OID) (oids []catalog.OID) {
	for _, rel := range catalog.In[*catalog.Relation](c.names.Catalog, c.database()) {
		others := rel.Temporary && c.names.SchemaName(rel.Schema) != c.names.Scope.TempSchema
		if rel.Kind == catalog.KindTable && !rel.System && !others && (schema == 0 || schema == rel.Schema) && c.mayMaintain(rel) {
			oids = append(oids, rel.OID)
		}
	}
	return oids
}

func (c *change) vacuumTargets(s *pg.VacuumStmt, analyze bool) (tables []catalog.OID, err error) {
	if len(s.Rels) == 0 {
		return c.storedTables(0), nil
	}
	for _, n := range s.Rels {
		target := n.GetVacuumRelation()
		if len(target.VaCols) > 0 && !analyze {
			return nil, sqlerr.New(sqlerr.FeatureNotSupported, "ANALYZE option must be specified when a column list is provided")
		}
		oid, err := c.findClass(target.Relation)
		if err != nil {
			return nil, err
		}
		k := c.class(oid)
		for _, name := range words(target.VaCols) {
			if _, err := findColumn(k.Relation, name); err != nil {
				return nil, err
			}
		}
		switch {
		case !c.mayMaintain(k.Relation):
			c.warn(sqlerr.Warning, `skipping "%s" --- only table or database owner can vacuum or analyze it`, k.name())
		case !k.hasRows():
			c.warn(sqlerr.Warning, `skipping "%s" --- cannot vacuum or analyze non-tables`, k.name())
		case !k.System:
			tables = append(tables, oid)
		}
	}
	return tables, nil
}

func (c *change) analyze(oid catalog.OID) error {
	if err := c.lockObject(oid, txn.AccessShare); err != nil || c.names.Relation(oid) == nil {
		return err
	}
	bound, err := c.schemaView().Table(oid)
	if err != nil {
		return err
	}
	return c.Host.Analyze(c.ctx, bound)
}

func (c *change) reindex(s *pg.ReindexStmt) error {
	if s.Relation != nil {
		noun := "table"
		if s.Kind == pg.ReindexObjectType_REINDEX_OBJECT_INDEX {
			noun = "index"
		}
		k, err := c.open(s.Relation, txn.Share, func(k class) error {
			if noun == "table" && k.hasRows() {
				noun = k.noun()
			}
			return cmp.Or(k.is(noun), c.requireOwner(k.Owner, noun, k.name()))
		})
		if err != nil || k.System {
			return err
		}
		return c.rebuildIndexes(k.OID, k.index)
	}
	if err := c.outsideBlock("REINDEX"); err != nil {
		return err
	}
	var schema catalog.OID
	if s.Kind == pg.ReindexObjectType_REINDEX_OBJECT_SCHEMA {
		found, err := c.findSchema(s.Name)
		if err != nil {
			return err
		}
		schema = found.OID
	} else if s.Name != "" && s.Name != c.names.DatabaseName() {
		return sqlerr.New(sqlerr.FeatureNotSupported, "can only reindex the currently open database")
	}
	if s.Kind == pg.ReindexObjectType_REINDEX_OBJECT_SYSTEM {
		return nil // the system relations have no stored indexes
	}
	return each(c.storedTables(schema), func(oid catalog.OID) error {
		if err := c.lockObject(oid, txn.Share); err != nil || c.names.Relation(oid) == nil {
			return err
		}
		return c.rebuildIndexes(oid, nil)
	})
}

// rebuildIndexes builds one index of a table anew, or all. A clustered index is the rows themselves.
func (c *change) rebuildIndexes(oid catalog.OID, only *catalog.Index) error {
	rel, err := edit[*catalog.Relation](c, oid)
	if err == nil {
		err = c.requireIdle(rel, "REINDEX")
	}
	if err == nil { // readers must not be left with the old entries
		err = c.lockObject(oid, txn.AccessExclusive)
	}
	for i := 0; err == nil && i < len(rel.Indexes); i++ {
		if index := &rel.Indexes[i]; !index.Clustered && (only == nil || only.OID == index.OID) {
			index.Storage = c.newStorage()
			err = c.buildIndex(rel, index.OID)
		}
	}
	return err
}
