// Package table stores the rows of a relation as keys and values of a
// transaction, and keeps its indexes and constraints true.
//
// # Stored format
//
// Every key starts with the storage id of a table or an index. A row's locator
// is its clustered key, or without one the id of the transaction that inserted
// it and a counter, so that rows lie roughly in the order of their arrival.
//
//	what            key                    value
//	row             id, locator            a codec.Row
//	index entry     id, columns, locator   the included columns, if any
//	exclusive entry id, columns            length and locator, the included columns
//	GIN entry       id, entry, locator     nothing
//
// An entry is exclusive if its index is unique and not deferrable, unless a NULL
// makes it distinct from all others.
//
// In a table spread by hash, a key that ends in a locator lies on the partition
// XXH64(locator) mod the number of partitions, beside its row. An exclusive entry
// goes by the hash of its columns, so that equal ones meet.
//
// # Locks
//
// Whoever adds or removes an exclusive entry or a clustered row holds the lock on
// that key, which is all that uniqueness takes. Other entries are written under
// the lock of their row. A row is locked before its entries. A foreign key holds
// a key-share lock on the key it refers to; removing that key conflicts with it,
// and changing the rest of the row does not.
//
// The package imports plan, eval, txn and sql/....
package table
