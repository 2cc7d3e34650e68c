package main

import (
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// addCompletion adds the command that writes scripts for shells, and tells those what flags take.
func addCompletion(root *cobra.Command) {
	choices := map[string][]string{"from": {"json", "jsonl", "csv", "mysql"}, "log-level": {"debug", "info", "warn", "error"}}
	root.InitDefaultCompletionCmd()
	for _, cmd := range root.Commands() {
		if cmd.Name() == "completion" {
			cmd.Example = "  source <(pgdocd completion bash)"
		}
		// These fail only for a flag that does not exist.
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			switch takes, _ := pflag.UnquoteUsage(f); takes {
			case "file", "": // the shell's own completion suits files, and what follows a switch
			case "folder":
				_ = cmd.MarkFlagDirname(f.Name)
			default:
				_ = cmd.RegisterFlagCompletionFunc(f.Name, cobra.FixedCompletions(choices[f.Name], cobra.ShellCompDirectiveNoFileComp))
			}
		})
	}
}
