package storage

// Timestamp orders commits. It is a counter, not a time of day; zero precedes every commit.
type Timestamp uint64

// MaxTimestamp is later than every commit.
const MaxTimestamp Timestamp = 1<<(64-kindBits) - 1

// Kind says what a version does to its key. The values are stored.
type Kind uint8

// The kinds of version.
const (
	// Absent is the result of reading a key that has no version. It is never stored.
	Absent Kind = iota
	// Delete hides the older versions.
	Delete
	// Put gives the key a value.
	Put
	// Insert is a Put on a key believed to have no value, so collection need not look beneath it.
	Insert

	kindBits = 2
)

// Live reports whether the key has a value.
func (k Kind) Live() bool { return k >= Put }

// Version is the state of a key from a timestamp on.
type Version struct {
	Key, Value []byte
	Timestamp  Timestamp
	Kind       Kind
}
