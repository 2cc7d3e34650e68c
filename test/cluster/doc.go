// Package cluster tests and measures clusters of real processes on loopback,
// with gRPC, TLS, etcd and disks. The simulation in the top-level package
// cluster covers far more interleavings; these tests show that the real parts
// behave as the simulated ones do.
package cluster
