package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/pgdoc/pgdoc"
)

func restoreCommand() *cobra.Command {
	var dir string
	var verify bool
	cmd := &cobra.Command{
		Use:   "restore FILE",
		Short: "Make a data folder from a backup",
		Long: `Make a data folder from a backup, for pgdocd serve. - is standard input.

The folder must be missing or empty. A damaged backup is refused, and leaves nothing behind.`,
		Example: `  pgdocd restore monday.backup --data ./restored
  gunzip -c monday.backup.gz | pgdocd restore - --verify`,
		Args: oneFile,
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			file := os.Stdin
			if args[0] != "-" {
				if file, err = os.Open(args[0]); err != nil {
					return err
				}
				defer file.Close()
			}
			var info pgdoc.BackupInfo
			done := "verified"
			if verify {
				info, err = pgdoc.VerifyBackup(file)
			} else {
				info, err = pgdoc.Restore(cmd.Context(), dir, file)
				done = "restored into " + dir
			}
			if err == nil {
				_, err = fmt.Fprintln(cmd.OutOrStdout(), done, describe(info))
			}
			return err
		},
	}
	cmd.Flags().StringVar(&dir, "data", defaultData, "`folder` to make")
	cmd.Flags().BoolVar(&verify, "verify", false, "only check the backup")
	return cmd
}
