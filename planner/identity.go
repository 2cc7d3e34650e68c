package planner

import (
	"cmp"
	"slices"

	"github.com/pgdoc/pgdoc/planner/plan"
	"github.com/pgdoc/pgdoc/sql/catalog"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
	"github.com/pgdoc/pgdoc/txn"
)

// NewSession returns the session of a user that has authenticated. Admit must come next.
func (e *Engine) NewSession(host Host, pid int32, env *types.Env, locks *txn.Session, user, database string) (*Session, error) {
	c, err := e.catalog.Latest(env.Ctx)
	if err != nil {
		return nil, err
	}
	role, db := c.RoleNamed(user), c.DatabaseNamed(database)
	switch {
	case role == nil:
		return nil, sqlerr.New(sqlerr.InvalidAuthorizationSpecification, `role "%s" does not exist`, user)
	case !role.Login:
		return nil, sqlerr.New(sqlerr.InvalidAuthorizationSpecification, `role "%s" is not permitted to log in`, user)
	case db == nil:
		return nil, sqlerr.New(sqlerr.InvalidCatalogName, `database "%s" does not exist`, database)
	}
	s := e.newSession(host, pid, env, locks, role.OID, db.OID)
	s.adopt(c)
	return s, nil
}

// Admit checks that the user may use the database. The session must already be
// among the Host's connections, and have a transaction: then DROP DATABASE either
// counts it, or is waited for.
func (s *Session) Admit() error {
	if err := s.ddl.Connect(s.env.Ctx, s.tx, s.scope.Database); err != nil {
		return err
	}
	if err := s.refresh(); err != nil {
		return err
	}
	switch db := s.catalog.Database(s.scope.Database); {
	case db == nil:
		return sqlerr.New(sqlerr.InvalidCatalogName, "the database has just been dropped")
	case !db.AllowConnection:
		return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `database "%s" is not currently accepting connections`, db.Name)
	case !s.Resolver().Allowed(s.login, db, catalog.Connect):
		return sqlerr.New(sqlerr.InsufficientPrivilege, `permission denied for database "%s"`, db.Name).WithDetail("User does not have CONNECT privilege.")
	}
	return nil
}

// Limits bound the connections of a role and of a database; -1 is no bound.
type Limits struct {
	Role, Database int
	Superuser      bool
}

// ConnectionLimits returns those of a new session.
func (s *Session) ConnectionLimits() Limits {
	role := s.catalog.Role(s.login)
	return Limits{int(role.ConnectionLimit), int(s.catalog.Database(s.scope.Database).ConnectionLimit), role.Superuser}
}

// StoredSettings returns what ALTER DATABASE and ALTER ROLE have set. Later ones take precedence.
func (s *Session) StoredSettings() []catalog.Setting {
	return s.catalog.SessionSettings(s.scope.Database, s.login)
}

// Database returns the session's database.
func (s *Session) Database() catalog.OID { return s.scope.Database }

// SessionUser returns session_user.
func (s *Session) SessionUser() catalog.OID { return cmp.Or(s.sessionUser, s.login) }

func (s *Session) currentUser() catalog.OID { return cmp.Or(s.role, s.SessionUser()) }

// IsSuperuser reports whether the current user is one.
func (s *Session) IsSuperuser() bool { return s.catalog.IsSuperuser(s.currentUser()) }

func (s *Session) roleNamed(name string) (catalog.OID, error) {
	if err := s.refresh(); err != nil {
		return 0, err
	}
	role := s.catalog.RoleNamed(name)
	if role == nil {
		return 0, sqlerr.New(sqlerr.InvalidParameterValue, `role "%s" does not exist`, name)
	}
	return role.OID, nil
}

// CheckSessionUser returns the role for SET SESSION AUTHORIZATION, if that is allowed.
func (s *Session) CheckSessionUser(name string) (catalog.OID, error) {
	role, err := s.roleNamed(name)
	if err == nil && role != s.login && !s.catalog.IsSuperuser(s.login) {
		err = sqlerr.New(sqlerr.InsufficientPrivilege, `permission denied to set session authorization "%s"`, name)
	}
	return role, err
}

// CheckRole returns the role for SET ROLE, if that is allowed.
func (s *Session) CheckRole(name string) (catalog.OID, error) {
	role, err := s.roleNamed(name)
	if err == nil && !s.Resolver().IsMember(s.SessionUser(), role) {
		err = sqlerr.New(sqlerr.InsufficientPrivilege, `permission denied to set role "%s"`, name)
	}
	return role, err
}

// SetSessionUser takes a role from CheckSessionUser, or zero for the one that logged in.
func (s *Session) SetSessionUser(role catalog.OID) { s.sessionUser, s.resolver = role, nil }

// SetRole takes a role from CheckRole, or zero for none.
func (s *Session) SetRole(role catalog.OID) { s.role, s.resolver = role, nil }

// MaySignal reports whether the current user may cancel or end the sessions of a role.
func (s *Session) MaySignal(role catalog.OID) bool {
	r, user := s.Resolver(), s.currentUser()
	return r.IsSuperuser(user) || !r.IsSuperuser(role) && (r.ActsAs(user, role) || r.ActsAs(user, catalog.RoleSignalBackend))
}

func (s *Session) mayRead(rel *catalog.Relation) bool {
	return s.Resolver().Allowed(s.currentUser(), rel, catalog.Select)
}

// authorize checks the privileges that a query needs.
func (s *Session) authorize(q *plan.Query) error {
	r := s.Resolver()
	if i := slices.IndexFunc(q.Uses, func(use plan.Use) bool {
		needs := use.Needs
		if use.LocksRows {
			needs |= catalog.Update
		}
		rel := r.Relation(use.Relation.OID)
		return rel == nil || !r.Allowed(cmp.Or(use.As, r.Scope.User), rel, needs)
	}); i >= 0 {
		return catalog.Denied(q.Uses[i].Relation)
	}
	return nil
}
