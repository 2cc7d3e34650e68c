package ddl

import (
	"cmp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/txn"
)

// pass orders the commands of one ALTER TABLE, whatever order they were written in.
type pass int

const (
	passDrop pass = iota
	passType
	passAddColumn
	passNotNull
	passConstraint
	passDefault
	passOther
)

// alteration describes one kind of ALTER TABLE command.
type alteration struct {
	pass pass
	// on lists the kinds of relation that it applies to, by their letters in pg_class.
	on string
	// concurrent commands let readers and writers go on.
	concurrent bool
	// apply changes and stores an edited descriptor. It is nil for what alterTable does itself.
	apply func(c *change, rel *catalog.Relation, cmd *pg.AlterTableCmd) error
}

var alterations = map[pg.AlterTableType]alteration{
	pg.AlterTableType_AT_DropColumn:      {pass: passDrop, on: "r", apply: (*change).dropColumn},
	pg.AlterTableType_AT_DropConstraint:  {pass: passDrop, on: "r", apply: (*change).dropConstraint},
	pg.AlterTableType_AT_DropNotNull:     {pass: passDrop, on: "r", apply: onColumn((*change).dropNotNull)},
	pg.AlterTableType_AT_DropIdentity:    {pass: passDrop, on: "r", apply: (*change).dropIdentity},
	pg.AlterTableType_AT_DropExpression:  {pass: passDrop, on: "r", apply: onColumn((*change).dropExpression)},
	pg.AlterTableType_AT_AlterColumnType: {pass: passType, on: "r"},
	pg.AlterTableType_AT_AddColumn:       {pass: passAddColumn, on: "r"},
	pg.AlterTableType_AT_SetNotNull: {pass: passNotNull, on: "r", apply: onColumn(
		func(c *change, rel *catalog.Relation, column *catalog.Column, _ *pg.AlterTableCmd) error {
			return c.setNotNull(rel, column)
		})},
	pg.AlterTableType_AT_AddConstraint:   {pass: passConstraint, on: "r"},
	pg.AlterTableType_AT_ColumnDefault:   {pass: passDefault, on: "rv", apply: onColumn((*change).alterDefault)},
	pg.AlterTableType_AT_AddIdentity:     {pass: passDefault, on: "r", apply: onColumn((*change).addIdentity)},
	pg.AlterTableType_AT_SetIdentity:     {pass: passOther, on: "r", apply: onColumn((*change).setIdentity)},
	pg.AlterTableType_AT_AlterConstraint: {pass: passOther, on: "r", apply: (*change).alterConstraint},
	pg.AlterTableType_AT_ValidateConstraint: {pass: passOther, on: "r", concurrent: true,
		apply: func(c *change, rel *catalog.Relation, cmd *pg.AlterTableCmd) error { return c.validate(rel, cmd.Name) }},
	pg.AlterTableType_AT_ChangeOwner:     {pass: passOther, on: "rmvSi"},
	pg.AlterTableType_AT_SetRelOptions:   {pass: passOther, on: "rmvi", concurrent: true},
	pg.AlterTableType_AT_ResetRelOptions: {pass: passOther, on: "rmvi", concurrent: true},
	pg.AlterTableType_AT_SetLogged:       {pass: passOther, on: "rS", apply: (*change).setLogged},
	pg.AlterTableType_AT_SetUnLogged:     {pass: passOther, on: "rS", apply: (*change).setLogged},
	pg.AlterTableType_AT_ReplicaIdentity: {pass: passOther, on: "r", apply: (*change).setReplicaIdentity},
	pg.AlterTableType_AT_EnableTrigAll:   {pass: passOther, on: "r", apply: (*change).setTriggers},
	pg.AlterTableType_AT_DisableTrigAll:  {pass: passOther, on: "r", apply: (*change).setTriggers},
	pg.AlterTableType_AT_SetTableSpace: {pass: passOther, on: "rmi",
		apply: func(_ *change, _ *catalog.Relation, cmd *pg.AlterTableCmd) error { return checkTablespace(cmd.Name) }},

	// These tune what pgdoc does not have, and change no answer.
	pg.AlterTableType_AT_SetStatistics:  columnHint,
	pg.AlterTableType_AT_SetStorage:     columnHint,
	pg.AlterTableType_AT_SetCompression: columnHint,
	pg.AlterTableType_AT_SetOptions:     columnHint,
	pg.AlterTableType_AT_ResetOptions:   columnHint,
	pg.AlterTableType_AT_ClusterOn: {pass: passOther, on: "r", concurrent: true,
		apply: func(_ *change, rel *catalog.Relation, cmd *pg.AlterTableCmd) error {
			return requireIndex(rel, cmd.Name)
		}},

	// These ask for what is always so.
	pg.AlterTableType_AT_DropCluster:        alreadySo,
	pg.AlterTableType_AT_DropOids:           alreadySo,
	pg.AlterTableType_AT_EnableTrigUser:     alreadySo,
	pg.AlterTableType_AT_DisableTrigUser:    alreadySo,
	pg.AlterTableType_AT_DisableRowSecurity: alreadySo,
	pg.AlterTableType_AT_NoForceRowSecurity: alreadySo,
}

var (
	columnHint = alteration{pass: passOther, on: "rm", concurrent: true, apply: func(_ *change, rel *catalog.Relation, cmd *pg.AlterTableCmd) error {
		_, err := findColumn(rel, cmd.Name)
		return err
	}}
	alreadySo = alteration{pass: passOther, on: "r", concurrent: true, apply: func(*change, *catalog.Relation, *pg.AlterTableCmd) error { return nil }}
)

// onColumn makes a command of a function that changes a column.
func onColumn(f func(*change, *catalog.Relation, *catalog.Column, *pg.AlterTableCmd) error) func(*change, *catalog.Relation, *pg.AlterTableCmd) error {
	return func(c *change, rel *catalog.Relation, cmd *pg.AlterTableCmd) error {
		column, err := findColumn(rel, cmd.Name)
		if err != nil {
			return err
		}
		if err := f(c, rel, column, cmd); err != nil {
			return err
		}
		return c.put(rel)
	}
}

func (c *change) alterTable(s *pg.AlterTableStmt) error {
	if classNouns[s.Objtype] == "" {
		return sqlerr.Unsupported("ALTER %s", keywordOf(s.Objtype))
	}
	var passes [passOther + 1][]*pg.AlterTableCmd
	mode := txn.ShareUpdateExclusive
	for _, n := range s.Cmds {
		cmd := n.GetAlterTableCmd()
		a, ok := alterations[cmd.Subtype]
		switch {
		case !ok:
			return sqlerr.Unsupported("ALTER TABLE ... %s", spellOut(strings.TrimPrefix(cmd.Subtype.String(), "AT_")))
		case cmd.Def.GetConstraint().GetPktable() != nil:
			mode = max(mode, txn.ShareRowExclusive)
		case !a.concurrent:
			mode = txn.AccessExclusive
		}
		if cmd.Subtype == pg.AlterTableType_AT_ColumnDefault && cmd.Def == nil {
			a.pass = passDrop
		}
		passes[a.pass] = append(passes[a.pass], cmd)
	}
	k, err := c.openOwned(s.Relation, mode, alterable(s.Objtype))
	if err != nil {
		return c.skip(s.MissingOk, err)
	}
	if err := cmp.Or(c.requireIdle(k.Relation, "ALTER TABLE"), checkApplicable(k, s.Cmds)); err != nil {
		return err
	}
	return c.runPasses(k, passes[:])
}

func checkApplicable(k class, cmds []*pg.Node) error {
	letter := byte(k.ReportedKind())
	if k.index != nil {
		letter = 'i'
	}
	return each(cmds, func(n *pg.Node) error {
		if kind := n.GetAlterTableCmd().Subtype; strings.IndexByte(alterations[kind].on, letter) < 0 {
			action := spellOut(strings.TrimPrefix(kind.String(), "AT_"))
			return sqlerr.New(sqlerr.WrongObjectType, `ALTER action %s cannot be performed on relation "%s"`, action, k.name()).
				WithDetail("This operation is not supported for a %s.", k.noun())
		}
		return nil
	})
}

func (c *change) runPasses(k class, passes [][]*pg.AlterTableCmd) error {
	edited := func(f func(*catalog.Relation) error) error {
		rel, err := edit[*catalog.Relation](c, k.OID)
		if err != nil {
			return err
		}
		return f(rel)
	}
	var added []*pg.Constraint
	apply := func(rel *catalog.Relation, cmd *pg.AlterTableCmd) error {
		switch cmd.Subtype {
		case pg.AlterTableType_AT_AddColumn:
			constraints, err := c.addColumn(rel, cmd)
			added = append(added, constraints...)
			return err
		case pg.AlterTableType_AT_ChangeOwner:
			return c.alterClassOwner(k, cmd.Newowner)
		case pg.AlterTableType_AT_SetRelOptions, pg.AlterTableType_AT_ResetRelOptions:
			if k.index != nil {
				return c.alterOptions(rel, rel.Index(k.index.OID), cmd)
			}
			return c.alterOptions(rel, nil, cmd)
		}
		return alterations[cmd.Subtype].apply(c, rel, cmd)
	}
	for p, cmds := range passes {
		var err error
		switch pass(p) {
		case passType:
			if len(cmds) > 0 {
				err = edited(func(rel *catalog.Relation) error { return c.alterTypes(rel, cmds) })
			}
		case passConstraint:
			for _, cmd := range cmds {
				added = append(added, cmd.Def.GetConstraint())
			}
			err = each(ordered(added), func(k *pg.Constraint) error {
				return edited(func(rel *catalog.Relation) error { return c.addConstraint(rel, k) })
			})
		default:
			err = each(cmds, func(cmd *pg.AlterTableCmd) error {
				return edited(func(rel *catalog.Relation) error { return apply(rel, cmd) })
			})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *change) setLogged(rel *catalog.Relation, cmd *pg.AlterTableCmd) error {
	rel.Unlogged = cmd.Subtype == pg.AlterTableType_AT_SetUnLogged
	if rel.Temporary {
		return sqlerr.New(sqlerr.InvalidTableDefinition, `cannot change logged status of table "%s" because it is temporary`, rel.Name)
	}
	for _, r := range c.names.Referrers(rel.OID) {
		if rel.Unlogged && r.Table.OID != rel.OID && !r.Table.Unlogged {
			return sqlerr.New(sqlerr.InvalidTableDefinition, `could not change table "%s" to unlogged because logged table "%s" references it`, rel.Name, r.Table.Name)
		}
	}
	for _, key := range rel.ForeignKeys {
		if parent := c.names.Relation(key.Parent); !rel.Unlogged && parent.OID != rel.OID && parent.Unlogged {
			return sqlerr.New(sqlerr.InvalidTableDefinition, `could not change table "%s" to logged because it references unlogged table "%s"`, rel.Name, parent.Name)
		}
	}
	if err := c.put(rel); err != nil {
		return err
	}
	return c.updateOwnedSequences(rel.OID, func(sequence *catalog.Relation) error {
		sequence.Unlogged = rel.Unlogged
		return nil
	})
}

// setTriggers turns a table's foreign keys off or on, since PostgreSQL enforces them by triggers.
func (c *change) setTriggers(rel *catalog.Relation, cmd *pg.AlterTableCmd) error {
	disabled := cmd.Subtype == pg.AlterTableType_AT_DisableTrigAll
	if len(rel.ForeignKeys) == 0 && len(c.names.Referrers(rel.OID)) == 0 {
		disabled = false
	} else if !c.isSuperuser() {
		return errDenied("must be superuser to turn the foreign keys of a table off or on")
	}
	rel.TriggersDisabled = disabled
	return c.put(rel)
}

func (c *change) setReplicaIdentity(rel *catalog.Relation, cmd *pg.AlterTableCmd) error {
	identity := cmd.Def.GetReplicaIdentityStmt()
	if identity.Name != "" {
		return sqlerr.Unsupported("REPLICA IDENTITY USING INDEX")
	}
	if rel.ReplicaIdentity = identity.IdentityType[0]; rel.ReplicaIdentity == 'd' {
		rel.ReplicaIdentity = 0
	}
	return c.put(rel)
}

func requireIndex(rel *catalog.Relation, name string) error {
	if !slices.ContainsFunc(rel.Indexes, func(index catalog.Index) bool { return index.Name == name }) {
		return sqlerr.New(sqlerr.UndefinedObject, `index "%s" for table "%s" does not exist`, name, rel.Name)
	}
	return nil
}
