// Command pgdocd is the pgdoc server.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/pgdoc/pgdoc"
)

const defaultData = "./pgdoc-data"

// version is set by the Makefile.
var version = "dev"

func main() {
	if info, ok := debug.ReadBuildInfo(); ok && version == "dev" && strings.HasPrefix(info.Main.Version, "v") {
		version = info.Main.Version // go install has it from the repository
	}
	ctx, restoreSignals := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, restoreSignals) // a second signal kills
	if err := rootCommand().ExecuteContext(ctx); err != nil {
		fmt.Fprintln(os.Stderr, "pgdocd:", err)
		os.Exit(1)
	}
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:     "pgdocd",
		Short:   "A JSON document database that speaks PostgreSQL",
		Version: fmt.Sprintf("%s (PostgreSQL %s, %s)", version, pgdoc.ServerVersion, runtime.Version()),
		Example: `  pgdocd serve
  pgdocd import people.jsonl --table people
  psql -h 127.0.0.1 -U postgres -c 'SELECT name, address.city FROM people'`,
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			return readEnvironment(cmd.Flags())
		},
	}
	root.SetVersionTemplate("pgdocd {{.Version}}\n")
	root.AddCommand(serveCommand(), certsCommand(), statusCommand(), importCommand(), backupCommand(), restoreCommand(), &cobra.Command{
		Use:     "version",
		Short:   "Print the version",
		Example: "  pgdocd version",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Fprintln(cmd.OutOrStdout(), "pgdocd", root.Version)
			return err
		},
	})
	addCompletion(root)
	return root
}

func urlFlag(cmd *cobra.Command, url *string) {
	cmd.Flags().StringVar(url, "url", "postgres://postgres@127.0.0.1:5432/postgres", "connection `URL` of the server, or of any node")
}

func oneFile(cmd *cobra.Command, args []string) error {
	if len(args) != 1 {
		return fmt.Errorf("%s takes one FILE; see %s --help", cmd.Name(), cmd.CommandPath())
	}
	return nil
}

// readEnvironment gives each flag that is not on the command line the value of
// its variable: PGDOC_TLS_CERT for --tls-cert.
func readEnvironment(flags *pflag.FlagSet) (err error) {
	flags.VisitAll(func(f *pflag.Flag) {
		name := "PGDOC_" + strings.ToUpper(strings.ReplaceAll(f.Name, "-", "_"))
		if value := os.Getenv(name); value != "" && !f.Changed && err == nil {
			if err = flags.Set(f.Name, value); err != nil {
				err = fmt.Errorf("%s: %w", name, err)
			}
		}
	})
	return err
}
