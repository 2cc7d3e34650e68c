package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/mattn/go-isatty"
	"github.com/spf13/cobra"

	"github.com/pgdoc/pgdoc"
)

func backupCommand() *cobra.Command {
	var url string
	cmd := &cobra.Command{
		Use:   "backup FILE",
		Short: "Save one snapshot of a running server or cluster",
		Long: `Save all databases and roles as of one moment, while writes go on. It takes a superuser.

FILE must not exist, and appears only once the backup is verified and on disk. - is standard output.`,
		Example: `  pgdocd backup monday.backup
  pgdocd backup - --url postgres://postgres@db1.example.com/postgres | gzip > monday.backup.gz`,
		Args: oneFile,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			var info pgdoc.BackupInfo
			switch {
			case args[0] != "-":
				err = createFile(args[0], func(out io.Writer) (err error) {
					info, err = backUp(cmd.Context(), url, out)
					return err
				})
			case isatty.IsTerminal(os.Stdout.Fd()):
				err = errors.New("a backup is not text; name a file, or redirect the output")
			default:
				info, err = backUp(cmd.Context(), url, cmd.OutOrStdout())
			}
			if err == nil {
				cmd.PrintErrln("saved", describe(info))
			}
			return err
		},
	}
	urlFlag(cmd, &url)
	return cmd
}

// backUp copies a backup from a server, and verifies it on the way.
func backUp(ctx context.Context, url string, out io.Writer) (pgdoc.BackupInfo, error) {
	conn, err := pgconn.Connect(ctx, url)
	if err != nil {
		return pgdoc.BackupInfo{}, err
	}
	stream, sink := io.Pipe()
	defer stream.Close()
	go func() {
		defer conn.Close(ctx)
		err := conn.Exec(ctx, "SET statement_timeout = 0").Close()
		if err == nil {
			_, err = conn.CopyTo(ctx, sink, pgdoc.BackupStatement)
		}
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			err = errors.New("the server closed the connection")
		}
		sink.CloseWithError(err)
	}()
	return pgdoc.VerifyBackup(io.TeeReader(stream, out))
}

// createFile makes a file that only its owner can read, and that has its name only once it is whole and durable.
func createFile(path string, write func(io.Writer) error) error {
	if _, err := os.Lstat(path); err == nil {
		return fmt.Errorf("%s already exists", path)
	}
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	defer dir.Close()
	file, err := os.CreateTemp(dir.Name(), filepath.Base(path)+".partial-")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	if err := errors.Join(write(file), file.Sync(), file.Close()); err != nil {
		return err
	}
	return errors.Join(os.Rename(file.Name(), path), dir.Sync())
}

func describe(info pgdoc.BackupInfo) string {
	return fmt.Sprintf("the backup of %s: %d keys on %d partitions, %.1f MB",
		info.Taken.Format(time.RFC3339), info.Keys, info.Partitions, float64(info.Bytes)/(1<<20))
}
