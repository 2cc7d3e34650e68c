// Package subscript reads and assigns parts of arrays and jsonb values, as in
// a[1], a[2:3] and j['key'].
//
// Every function takes NULL for the value and for any subscript. An assignment
// returns a new value and leaves the old one intact. The package may import
// types and the packages below it.
package subscript
