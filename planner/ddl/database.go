package ddl

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"
	"time"

	pg "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/txn"
)

const (
	// DROP DATABASE gives other connections this long to end, since a client that
	// has just closed one cannot know when the server has noticed.
	disconnectWait = 5 * time.Second
	disconnectPoll = 10 * time.Millisecond
)

func (c *change) createDatabase(s *pg.CreatedbStmt) error {
	given, err := readOptions(s.Options)
	if err = cmp.Or(c.outsideBlock("CREATE DATABASE"), err); err != nil {
		return err
	}
	d := &catalog.Database{Name: s.Dbname, Owner: c.user(), AllowConnection: true, ConnectionLimit: -1}
	if err := each(s.Options, func(n *pg.Node) error { return c.setCreationOption(d, n.GetDefElem()) }); err != nil {
		return err
	}
	if !c.mayCreateDatabase() {
		return sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied to create database")
	}
	if err := cmp.Or(c.requireMember(d.Owner), c.checkTemplate(optionText(given["template"])), c.claimDatabase(d.Name)); err != nil {
		return err
	}
	d.OID = c.newOID()
	if err := c.put(d); err != nil {
		return err
	}
	return c.store(catalog.InitialContents(d.OID, c.newOID(), c.newOID()), nil)
}

func (c *change) mayCreateDatabase() bool {
	role := c.names.Role(c.user())
	return role != nil && (role.Superuser || role.CreateDB)
}

func (c *change) claimDatabase(name string) error {
	if err := c.claim(0, name); err != nil || c.names.DatabaseNamed(name) == nil {
		return err
	}
	return sqlerr.New(sqlerr.DuplicateDatabase, `database "%s" already exists`, name)
}

// checkTemplate accepts the names that PostgreSQL has for an empty database.
func (c *change) checkTemplate(name string) error {
	switch {
	case c.names.DatabaseNamed(name) != nil:
		return sqlerr.Unsupported("copying a template database")
	case name == "" || name == "template0" || name == "template1":
		return nil
	}
	return sqlerr.New(sqlerr.InvalidCatalogName, `template database "%s" does not exist`, name)
}

func (c *change) setCreationOption(d *catalog.Database, o *pg.DefElem) error {
	text := optionText(o)
	switch o.Defname {
	case "template", "strategy", "locale_provider":
	case "owner":
		if text != "" {
			role, err := c.findRole(roleSpec(text))
			if err != nil {
				return err
			}
			d.Owner = role.OID
		}
	case "encoding":
		if !slices.Contains([]string{"", "utf8", "utf-8", "unicode", "6"}, strings.ToLower(text)) {
			return sqlerr.Unsupported(`database encoding "%s"`, text).WithHint("Databases are UTF8.")
		}
	case "locale", "lc_collate", "lc_ctype", "icu_locale":
		if text != "" && !slices.Contains(collations, text) {
			c.warn(sqlerr.Warning, `%s "%s" is ignored: text is ordered as in the C locale`, strings.ToUpper(o.Defname), text)
		}
	default:
		return c.setDatabaseOption(d, o)
	}
	return nil
}

func (c *change) setDatabaseOption(d *catalog.Database, o *pg.DefElem) (err error) {
	switch o.Defname {
	case "tablespace":
		err = checkTablespace(optionText(o))
	case "is_template":
		d.IsTemplate, err = c.optionBool(o)
	case "allow_connections":
		if d.AllowConnection, err = c.optionBool(o); err == nil && !d.AllowConnection && d.OID == c.database() {
			err = sqlerr.New(sqlerr.InvalidParameterValue, "cannot disallow connections for current database")
		}
	case "connection_limit":
		d.ConnectionLimit, err = connectionLimit(o)
	default:
		err = sqlerr.New(sqlerr.SyntaxError, `option "%s" not recognized`, o.Defname).At(o.Location)
	}
	return err
}

func connectionLimit(o *pg.DefElem) (int32, error) {
	n, err := strconv.ParseInt(cmp.Or(optionText(o), "-1"), 10, 32)
	if err != nil || n < -1 {
		return 0, sqlerr.New(sqlerr.InvalidParameterValue, "invalid connection limit: %s", optionText(o))
	}
	return int32(n), nil
}

func (c *change) openDatabase(name string, mode txn.Mode) (*catalog.Database, error) {
	o, err := c.openObject(pg.ObjectType_OBJECT_DATABASE, pg.MakeStrNode(name), mode)
	d, _ := o.(*catalog.Database)
	return d, err
}

func (c *change) alterDatabase(s *pg.AlterDatabaseStmt) error {
	d, err := c.openDatabase(s.Dbname, txn.AccessShare)
	if err != nil {
		return err
	}
	return update(c, d.OID, func(d *catalog.Database) error {
		return each(s.Options, func(n *pg.Node) error { return c.setDatabaseOption(d, n.GetDefElem()) })
	})
}

// Connect waits for a running DROP or RENAME of a database, and keeps another
// from starting until tx ends. By then Host.Connections must count the connection.
func (s *Session) Connect(ctx context.Context, tx *txn.Txn, database catalog.OID) error {
	_, err := tx.Lock(ctx, txn.Object{Class: txn.ClassName, ID: pinLock | uint64(database)}, txn.AccessShare, txn.Wait)
	return err
}

func (c *change) dropDatabase(s *pg.DropdbStmt) error {
	if err := c.outsideBlock("DROP DATABASE"); err != nil {
		return err
	}
	d, err := c.openDatabase(s.Dbname, txn.AccessExclusive)
	switch {
	case err != nil:
		return c.skip(s.MissingOk, err)
	case d.OID == c.database():
		return sqlerr.New(sqlerr.ObjectInUse, "cannot drop the currently open database")
	case d.IsTemplate:
		return sqlerr.New(sqlerr.WrongObjectType, "cannot drop a template database")
	}
	if err := c.awaitDisconnection(d, len(s.Options) > 0); err != nil { // the only option is FORCE
		return err
	}
	// Locks on relations are by database, and a prepared transaction may hold some.
	scope := c.names.Scope
	scope.Database = d.OID
	c.scope, c.names = &scope, c.names.Resolver(scope)
	contents := func() []catalog.Object {
		return slices.DeleteFunc(catalog.All[catalog.Object](c.names.Catalog), func(o catalog.Object) bool {
			settings, ok := o.(*catalog.Settings)
			return o.ID() != d.OID && c.names.DatabaseOf(o) != d.OID && (!ok || settings.Database != d.OID)
		})
	}
	if err := each(contents(), func(o catalog.Object) error { return c.lockForRemoval(o.ID()) }); err != nil {
		return err
	}
	var oids []catalog.OID
	for _, o := range contents() {
		oids = append(oids, o.ID())
	}
	return c.write(nil, oids)
}

func (c *change) awaitDisconnection(d *catalog.Database, force bool) error {
	for deadline := time.Now().Add(disconnectWait); ; {
		others := c.Host.Connections(d.OID, force)
		if others == 0 {
			return nil
		}
		if time.Now().After(deadline) {
			return sqlerr.New(sqlerr.ObjectInUse, `database "%s" is being accessed by other users`, d.Name).
				WithDetail("Other sessions using the database: %d.", others)
		}
		select {
		case <-c.ctx.Done():
			return context.Cause(c.ctx)
		case <-time.After(disconnectPoll):
		}
	}
}

func (c *change) alterDatabaseSet(s *pg.AlterDatabaseSetStmt) error {
	d, err := c.openDatabase(s.Dbname, txn.AccessShare)
	if err != nil {
		return err
	}
	return c.alterSettings(d.OID, 0, s.Setstmt)
}

// alterSettings changes the defaults of a database, a role or both.
func (c *change) alterSettings(database, role catalog.OID, set *pg.VariableSetStmt) error {
	if err := c.lockID(scopeLock, txn.Exclusive); err != nil {
		return err
	}
	old := c.names.Settings(database, role)
	s := &catalog.Settings{Database: database, Role: role}
	if old != nil {
		s = catalog.Clone(old)
	}
	named := func(name string) func(catalog.Setting) bool {
		return func(v catalog.Setting) bool { return strings.EqualFold(v.Name, name) }
	}
	switch set.Kind {
	case pg.VariableSetKind_VAR_RESET_ALL:
		s.Values = nil
	case pg.VariableSetKind_VAR_RESET, pg.VariableSetKind_VAR_SET_DEFAULT:
		s.Values = slices.DeleteFunc(s.Values, named(set.Name))
	default:
		value, err := c.Host.CheckSetting(set)
		if err != nil {
			return err
		}
		if i := slices.IndexFunc(s.Values, named(value.Name)); i >= 0 {
			s.Values[i] = value
		} else {
			s.Values = append(s.Values, value)
		}
	}
	switch {
	case len(s.Values) == 0 && old == nil:
		return nil
	case len(s.Values) == 0:
		return c.write(nil, []catalog.OID{s.OID})
	case old == nil:
		s.OID = c.newOID()
	}
	return c.put(s)
}
