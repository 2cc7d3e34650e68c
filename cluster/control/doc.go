// Package control keeps what a cluster must agree on before any partition can
// work: its members, where the partitions' replicas belong, and who holds the
// timestamp oracle's lease. All of that is a few keys in etcd, changed by
// compare-and-swap. No transaction waits for it.
//
// The package imports certs.
package control
