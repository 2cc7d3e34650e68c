// Package jsonb is the binary form of JSON documents: parsing, printing,
// building, editing, containment and PostgreSQL's ordering.
//
// # Stored format
//
// A value is a tag byte and a payload. Its length is not part of it but comes
// from whatever holds it, so every member of a document is itself a complete
// value, and reading one is taking a substring. Integers are little-endian.
//
//	tag    value    payload
//	0      null
//	1, 2   false, true
//	3      string   UTF-8 without NUL
//	4      integer  coefficient
//	5      decimal  scale (one byte, not zero), coefficient
//	6, 7   positive or negative number of any size:
//	                scale (uvarint), point (varint), ASCII digits
//	8-10   array    count, offsets, elements
//	12-14  object   count, offsets, keys, values
//
// A coefficient has at most 18 digits and is two's complement in the fewest
// bytes, none for zero; the number is coefficient / 10^scale. Any other number
// is 0.digits * 10^point, with no zero at either end of its digits, and is
// printed with scale digits after the decimal point.
//
// In a container the count and each offset take 1, 2 or 4 bytes, as the tag's
// low two bits are 0, 1 or 2: the fewest that can hold the length of the items.
// The items are the elements, or all the keys followed by all the values. There
// is an offset for each item but the first, counted from the first. Keys are
// unique and ordered by length, then bytewise.
//
// The encoding is canonical: two values that print alike have the same bytes.
// AppendKey describes a second stored form, for the keys of indexes.
//
// No Value nests deeper than MaxDepth, so the functions that walk one recurse
// freely. The package may import sqlerr and decimal.
package jsonb
