// Package backup writes a snapshot of a store as one stream, and reads it back.
//
// A backup is the line "pgdoc backup 1" and a series of frames: a kind byte, the
// length of the payload, the payload, and the CRC-32C of all kinds, lengths and
// payloads so far, so that no frame can be lost or moved unnoticed. Lengths and
// checksums take four bytes, big-endian. Payloads are those of storage.Encoder.
//
//	kind  how many  payload
//	h     one       the store's format, its partitions, the time in Unix seconds
//	k     any       a partition, then keys and values in turn
//	e     one       the number of keys, the floor of transaction IDs
//
// The package imports txn and storage.
package backup
