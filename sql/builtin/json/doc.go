// Package json defines the functions, operators, aggregates and casts of json,
// jsonb and jsonpath.
//
// What the two document types share is written once, over the interface node:
// jsonb.Value implements it for the binary form and rawJSON for text, which
// keeps its spacing, its order of keys and its duplicates. The package may
// import function, types and the packages below them.
package json
