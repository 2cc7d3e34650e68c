package planner

import (
	"io"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/txn"
	"github.com/pgdoc/pgdoc/txn/backup"
)

// Backup writes a backup of all databases to what open returns, and counts its keys. It calls open once the
// user is known to be allowed. The snapshot is its own, not the transaction's, and it takes no locks.
func (s *Session) Backup(open func() io.Writer) (keys int64, _ error) {
	if err := s.refresh(); err != nil {
		return 0, err
	}
	if !s.IsSuperuser() {
		return 0, sqlerr.New(sqlerr.InsufficientPrivilege, "must be superuser to take a backup")
	}
	return backup.Write(s.env.Ctx, open(), s.engine.db, func(stmt *txn.Statement) ([]txn.Span, error) {
		return s.engine.catalog.SpansInUse(s.env.Ctx, stmt)
	})
}
