// Package numfmt writes and reads numbers by the pictures of to_char and
// to_number, such as 'FM999G990D00', in the C locale.
//
// PostgreSQL's behaviour on odd pictures is kept, since reports depend on it to
// the column. The package imports decimal and sqlerr.
package numfmt
