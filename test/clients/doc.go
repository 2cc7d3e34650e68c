// Package clients runs a small application on each of PostgreSQL's common
// drivers, ORMs and tools, once against pgdoc and once against PostgreSQL. A
// test that fails on PostgreSQL is itself wrong.
//
// Run it with "make test-clients", which builds the server and installs the
// clients. It is a module of its own, shared with the benchmark, so that the
// server does not depend on them. It sees the server only through its socket.
package clients
