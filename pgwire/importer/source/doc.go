// Package source turns files, as people save them, into JSON documents.
//
// A file passes through three stages: Open undoes compression and the encodings
// that mark themselves, the decoder settles the rest of the encoding and the line
// ends, and the reader of JSON or CSV finds the documents. Memory is bounded by
// the largest document. What could be read two ways is an error that gives the
// line and the option that decides it. The package imports nothing of pgdoc's.
package source
