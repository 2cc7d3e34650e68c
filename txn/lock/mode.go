package lock

// Mode is a lock mode, with PostgreSQL's conflicts. Its String is PostgreSQL's name. The values are stored.
type Mode uint8

// The modes of objects, weakest first (advisory locks use Share and Exclusive), then those of rows.
const (
	AccessShare Mode = iota
	RowShare
	RowExclusive
	ShareUpdateExclusive
	Share
	ShareRowExclusive
	Exclusive
	AccessExclusive
	ForKeyShare
	ForShare
	ForNoKeyUpdate
	ForUpdate
)

type modeSet uint16

func (m Mode) set() modeSet { return 1 << m }

// through returns the modes from first to last.
func through(first, last Mode) modeSet { return last.set()<<1 - first.set() }

var modes = [...]struct {
	name      string
	conflicts modeSet
}{
	AccessShare:          {"AccessShareLock", AccessExclusive.set()},
	RowShare:             {"RowShareLock", through(Exclusive, AccessExclusive)},
	RowExclusive:         {"RowExclusiveLock", through(Share, AccessExclusive)},
	ShareUpdateExclusive: {"ShareUpdateExclusiveLock", through(ShareUpdateExclusive, AccessExclusive)},
	Share:                {"ShareLock", through(RowExclusive, AccessExclusive) &^ Share.set()},
	ShareRowExclusive:    {"ShareRowExclusiveLock", through(RowExclusive, AccessExclusive)},
	Exclusive:            {"ExclusiveLock", through(RowShare, AccessExclusive)},
	AccessExclusive:      {"AccessExclusiveLock", through(AccessShare, AccessExclusive)},
	ForKeyShare:          {"For Key Share", ForUpdate.set()},
	ForShare:             {"For Share", through(ForNoKeyUpdate, ForUpdate)},
	ForNoKeyUpdate:       {"For No Key Update", through(ForShare, ForUpdate)},
	ForUpdate:            {"For Update", through(ForKeyShare, ForUpdate)},
}

func (m Mode) String() string { return modes[m].name }

func (m Mode) conflicts(s modeSet) bool { return modes[m].conflicts&s != 0 }

// all yields the modes of the set.
func (s modeSet) all(yield func(Mode) bool) {
	for m := AccessShare; m <= ForUpdate; m++ {
		if s&m.set() != 0 && !yield(m) {
			return
		}
	}
}

// WaitPolicy says what a request does on a conflict.
type WaitPolicy uint8

// The wait policies.
const (
	Wait       WaitPolicy = iota
	NoWait                // fail with *Error
	SkipLocked            // report that the lock was not taken
)
