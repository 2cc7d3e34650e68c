package table

import (
	"bytes"
	"slices"

	"github.com/pgdoc/pgdoc/sql/codec"
	"github.com/pgdoc/pgdoc/sql/gin"
	"github.com/pgdoc/pgdoc/txn"
)

// search runs a query over a GIN index, one partition after another.
//
// The locators under each entry ascend, so an intersection lets its lists leap
// over one another. What one list leaps over stays out of the read set. That is
// safe: a new row that matched there would also have to appear in the list that
// caused the leap, in a stretch that was read and found empty.
type search struct {
	st             *Statement
	space          *keyspace
	query          gin.Query
	flags          txn.ReadFlags
	partition, end int

	root   postings
	lists  []*postingList
	target []byte
}

// postings is an ascending set of locators.
type postings interface {
	// seek returns the first locator that is not below target, or nil. Targets never go back.
	seek(target []byte) ([]byte, error)
}

func newSearch(st *Statement, space *keyspace, q gin.Query, flags txn.ReadFlags) *search {
	s := &search{st: st, space: space, query: q, flags: flags &^ txn.Reverse}
	if q.Op != gin.None {
		s.partition, s.end = space.spread()
	}
	return s
}

func (s *search) next() ([]byte, error) {
	for ; s.partition < s.end; s.partition++ {
		if s.root == nil {
			s.root, s.target = s.build(s.query), s.target[:0]
		}
		locator, err := s.root.seek(s.target)
		if locator != nil || err != nil {
			s.target = append(append(s.target[:0], locator...), 0)
			return locator, err
		}
		s.close()
	}
	return nil, nil
}

func (s *search) close() {
	for _, list := range s.lists {
		list.close()
	}
	s.root, s.lists = nil, nil
}

func (s *search) build(q gin.Query) postings {
	if q.Op == gin.Lookup {
		list := &postingList{search: s, prefix: q.Entry.Append(slices.Clone(s.space.prefix))}
		s.lists = append(s.lists, list)
		return list
	}
	args := make([]postings, len(q.Args))
	for i, arg := range q.Args {
		args[i] = s.build(arg)
	}
	if q.Op == gin.And {
		return intersection(args)
	}
	return union(args)
}

// postingList is the locators under one entry.
type postingList struct {
	*search
	prefix  []byte
	it      *txn.Iterator
	current []byte
	done    bool
}

// stepsPerSeek is about how many steps of a scan cost as much as starting a new one.
const stepsPerSeek = 24

func (l *postingList) seek(target []byte) ([]byte, error) {
	for steps := 0; !l.done && (l.it == nil || bytes.Compare(l.current, target) < 0); steps++ {
		if l.it == nil || steps == stepsPerSeek {
			l.close()
			span := txn.Span{Start: slices.Concat(l.prefix, target), End: codec.PrefixEnd(l.prefix)}
			l.it = l.st.kv.Scan(l.st.ctx(), l.partition, span, l.flags)
		}
		if !l.it.Next() {
			l.current, l.done = nil, true
			return nil, l.it.Err()
		}
		l.current = l.it.Key()[len(l.prefix):]
	}
	return l.current, nil
}

func (l *postingList) close() {
	if l.it != nil {
		l.it.Close()
		l.it = nil
	}
}

type intersection []postings

func (all intersection) seek(target []byte) ([]byte, error) {
	for i, agreed := 0, 0; agreed < len(all); i = (i + 1) % len(all) {
		found, err := all[i].seek(target)
		if found == nil {
			return nil, err
		}
		if agreed++; !bytes.Equal(found, target) {
			agreed = 1
		}
		target = found
	}
	return target, nil
}

type union []postings

func (all union) seek(target []byte) (least []byte, err error) {
	for _, p := range all {
		found, err := p.seek(target)
		if err != nil {
			return nil, err
		}
		if found != nil && (least == nil || bytes.Compare(found, least) < 0) {
			least = found
		}
	}
	return least, nil
}
