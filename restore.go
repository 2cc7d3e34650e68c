package pgdoc

import (
	"context"
	"errors"
	"io"

	"github.com/pgdoc/pgdoc/pgwire/session"
	"github.com/pgdoc/pgdoc/planner"
	"github.com/pgdoc/pgdoc/storage"
	"github.com/pgdoc/pgdoc/txn"
	"github.com/pgdoc/pgdoc/txn/backup"
)

// BackupStatement is the SQL that makes a server send a backup, as the data of a COPY.
const BackupStatement = "COPY pgdoc.backup TO STDOUT"

// BackupInfo describes a backup.
type BackupInfo = backup.Info

// VerifyBackup reads a backup to its end, and returns an error unless it is whole.
func VerifyBackup(in io.Reader) (BackupInfo, error) {
	r, err := backup.NewReader(in)
	if err != nil {
		return BackupInfo{}, err
	}
	_, err = r.Each(func(int, []byte, []byte) error { return nil })
	return r.Info, err
}

// Restore makes a data folder from a backup. The folder must be missing or empty, and after an error it still is.
func Restore(ctx context.Context, dir string, in io.Reader) (BackupInfo, error) {
	r, err := backup.NewReader(in)
	if err != nil {
		return BackupInfo{}, err
	}
	err = storage.BuildFolder(dir, func(staging string) error {
		db, err := txn.Open(txn.Options{Dir: staging, Partitions: r.Partitions, CacheSize: 64 << 20})
		if err != nil {
			return err
		}
		return errors.Join(load(ctx, db, r), db.Close())
	})
	return r.Info, err
}

func load(ctx context.Context, db *txn.DB, r *backup.Reader) error {
	err := db.Import(ctx, func(add func(int, []byte, []byte) error) (txn.ID, error) {
		return r.Each(func(partition int, key, value []byte) error {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			return add(partition, key, value)
		})
	})
	if err != nil {
		return err
	}
	// This proves that the catalog can be read, and drops the temporary tables of the sessions that were open.
	engine, err := planner.Open(db, planner.Options{Functions: session.Define})
	if err != nil {
		return err
	}
	return engine.Close()
}
