package main

import (
	"github.com/spf13/cobra"

	"github.com/pgdoc/pgdoc"
)

func certsCommand() *cobra.Command {
	var out string
	var hosts []string
	cmd := &cobra.Command{
		Use:   "certs",
		Short: "Make the certificates of a cluster",
		Long: `Write a certificate authority and a node certificate that is valid for all the hosts.

Copy ca.crt, node.crt and node.key to each node. Keep ca.key: run in the same
folder again, this signs a certificate for new hosts that the old nodes trust.`,
		Example: "  pgdocd certs --out certs --hosts db1.example.com,db2.example.com,10.0.0.3",
		Args:    cobra.NoArgs,
		RunE:    func(*cobra.Command, []string) error { return pgdoc.IssueCertificates(out, hosts) },
	}
	cmd.Flags().StringVar(&out, "out", "./certs", "`folder` to write to")
	cmd.Flags().StringSliceVar(&hosts, "hosts", nil, "`names` or addresses of the nodes' hosts, with commas between")
	return cmd
}
