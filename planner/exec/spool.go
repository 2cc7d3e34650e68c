package exec

import (
	"sort"

	"github.com/pgdoc/pgdoc/sql/types"
)

// spool is a list of rows that grows at its end and can be read anywhere. It is
// cut into pages, which move to the spill file when memory is short.
type spool struct {
	account
	width, len int
	// eager spools write each page as soon as it is complete.
	eager bool

	pages []page
	// The pages before spilled are in the file.
	spilled int
	// tail holds the rows from tailStart on, which take tailBytes.
	tail                 []types.Value
	tailStart, tailBytes int

	// recent is the page last read, and loaded those read from the file.
	recent  int
	loaded  [4]int
	evictee int
}

// page holds the rows [start, end).
type page struct {
	start, end int
	values     []types.Value // nil if only the file has them
	offset     int64
	size       int
}

const maxPageBytes = 64 << 10

func newSpool(m *memory, width int) *spool { return &spool{account: account{memory: m}, width: width} }

func newEagerSpool(m *memory, width int) *spool {
	s := newSpool(m, width)
	s.eager = true
	return s
}

func (c *compiler) spool(width int) *spool { return hold(c, newSpool(&c.x.memory, width)) }

func (s *spool) add(row []types.Value) error {
	before := s.used
	s.tail = s.keep(s.tail, row)
	s.len++
	if s.tailBytes += s.used - before; s.tailBytes <= min(maxPageBytes, s.memory.budget()/smallShare) {
		return nil
	}
	return s.seal()
}

// seal ends the last page.
func (s *spool) seal() error {
	if s.len > s.tailStart {
		s.pages = append(s.pages, page{start: s.tailStart, end: s.len, values: s.tail})
		s.tail, s.tailStart, s.tailBytes = make([]types.Value, 0, len(s.tail)), s.len, 0
	}
	if !s.eager && s.spilled == 0 && !s.full() {
		return nil
	}
	for ; s.spilled < len(s.pages); s.spilled++ {
		p := &s.pages[s.spilled]
		var err error
		if p.offset, p.size, err = s.memory.file.write(s.memory.session.TempDir, p.values); err != nil {
			return err
		}
		p.values = nil
	}
	s.refund()
	return nil
}

// get returns a row, which stays valid until the spool is released.
func (s *spool) get(i int) ([]types.Value, error) {
	if i >= s.tailStart {
		return s.tail[(i-s.tailStart)*s.width:][:s.width], nil
	}
	if p := &s.pages[s.recent]; i < p.start || i >= p.end {
		s.recent = sort.Search(len(s.pages), func(n int) bool { return s.pages[n].end > i })
	}
	p := &s.pages[s.recent]
	if p.values == nil {
		if err := s.load(p); err != nil {
			return nil, err
		}
	}
	return p.values[(i-p.start)*s.width:][:s.width], nil
}

func (s *spool) load(p *page) (err error) {
	if !s.eager { // those are read once, in order
		s.evictee = (s.evictee + 1) % len(s.loaded)
	}
	s.pages[s.loaded[s.evictee]].values = nil
	s.loaded[s.evictee] = s.recent
	p.values, err = s.memory.file.read(p.offset, p.size, (p.end-p.start)*s.width)
	return err
}

// release empties the spool.
func (s *spool) release() {
	if s.len == 0 {
		return
	}
	s.memory.file.pages -= s.spilled
	s.refund()
	*s = spool{account: s.account, width: s.width, eager: s.eager, tail: recycle(s.tail)}
}

// Spool keeps rows beyond the end of their statement, on disk if they are many.
type Spool struct {
	memory memory
	rows   *spool
}

// NewSpool returns an empty list of rows with width values each. It must be closed.
func (s *Session) NewSpool(width int) *Spool {
	spool := &Spool{memory: memory{session: s}}
	spool.rows = newSpool(&spool.memory, width)
	return spool
}

// Add appends a copy of a row.
func (s *Spool) Add(row []types.Value) error { return s.rows.add(row) }

// Len returns the number of rows.
func (s *Spool) Len() int { return s.rows.len }

// Row returns a row, counting from zero, which the caller must not change.
func (s *Spool) Row(i int) ([]types.Value, error) { return s.rows.get(i) }

// Close frees the rows.
func (s *Spool) Close() {
	s.rows.release()
	s.memory.resetMemory()
}
