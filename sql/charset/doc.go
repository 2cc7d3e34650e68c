// Package charset converts between a client's encoding and the server's, which
// is always UTF-8. It supports UTF-8 and the single-byte encodings, and imports
// sqlerr.
package charset
