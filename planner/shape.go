package planner

import (
	"hash/maphash"
	"slices"

	pg_query "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/bind"
	"github.com/pgdoc/pgdoc/sql/parser"
	"github.com/pgdoc/pgdoc/sql/types"
)

// The bounds of a session's cache. A plan's size goes with that of its text.
const (
	maxShapeText  = 64 << 10
	maxShapeBytes = 256 << 10
	shapeOverhead = 512
	maxVariants   = 8
)

// shapeCache keeps the plans of texts that differ only in their literals, so
// that simple queries skip the parser and the planner as prepared ones do.
//
// A shape is a text with its literals taken out. The first time that one comes,
// only its hash is noted. The second time, the binder turns what literals it can
// into parameters and the plan is kept. The others, such as the 1 of ORDER BY 1,
// are pinned: a text with other values there makes another variant of the shape.
type shapeCache struct {
	shapes map[string]*shape
	bytes  int
	seed   maphash.Seed
	seen   []uint32

	// The text of the last Recall, and the values of its lifted literals.
	text   string
	print  parser.Fingerprint
	values []types.Value
}

type shape struct {
	variants []*Query
	size     int
}

// pin is a literal that is part of a plan.
type pin struct {
	index int
	text  string
}

// Recall returns a query for the text of a simple query if one is cached, or
// nil. The query must run before the next call.
func (s *Session) Recall(text string) *Query {
	c := &s.shapes
	if c.text = ""; len(text) > maxShapeText {
		return nil
	}
	c.text = text
	c.print.Scan(text)
	found := c.shapes[string(c.print.Key)]
	if found == nil || s.refresh() != nil {
		return nil
	}
	for i, q := range found.variants {
		if !c.matches(q.pins) {
			continue
		}
		if q.plan != nil && q.plan.resolver == s.Resolver() && c.convert(q.plan.lifted, s.env) {
			return q
		}
		found.variants = slices.Delete(found.variants, i, i+1)
		break
	}
	return nil
}

func (c *shapeCache) matches(pins []pin) bool {
	for _, p := range pins {
		if c.print.Literals[p.index].Text != p.text {
			return false
		}
	}
	return true
}

// convert computes the values of the lifted literals. If one is invalid, the
// text must go through the binder, which will say where.
func (c *shapeCache) convert(lifted []bind.Lifted, env *types.Env) bool {
	c.values = c.values[:0]
	for i := range lifted {
		v, err := lifted[i].Value(env, c.print.Literals)
		if err != nil {
			return false
		}
		c.values = append(c.values, v)
	}
	return true
}

// Remember offers the cache the query of the text that Recall has just failed to find.
func (s *Session) Remember(q *Query) {
	c := &s.shapes
	if c.text == "" {
		return
	}
	if q.shape = c.shapes[string(c.print.Key)]; q.shape != nil {
		return
	}
	if c.seen == nil {
		c.seen, c.seed, c.shapes = make([]uint32, 512), maphash.MakeSeed(), map[string]*shape{}
	}
	hash := maphash.Bytes(c.seed, c.print.Key)
	if slot := &c.seen[hash%uint64(len(c.seen))]; *slot != uint32(hash>>32) {
		*slot = uint32(hash >> 32)
		return
	}
	q.shape = &shape{size: len(c.text) + shapeOverhead}
	c.bytes += q.shape.size
	for key, old := range c.shapes { // in random order
		if c.bytes <= maxShapeBytes {
			break
		}
		c.bytes -= old.size
		delete(c.shapes, key)
	}
	c.shapes[string(c.print.Key)] = q.shape
}

// parse parses the current text, for a cached query that must be planned again.
func (c *shapeCache) parse() (*pg_query.Node, error) {
	statements, err := parser.Parse(c.text)
	if err != nil {
		return nil, err
	}
	return statements[0].Node, nil
}

// lift makes a plan that was bound from the current text serve all texts of its
// shape, and keeps its query if it can.
func (c *shapeCache) lift(q *Query, bound *compiled, env *types.Env) {
	sh := q.shape
	sh.variants = slices.DeleteFunc(sh.variants, func(v *Query) bool { return v == q })
	lifted, reusable := bind.Lift(bound.Query, c.print.Literals)
	if bound.lifted = lifted; !c.convert(lifted, env) || !reusable {
		return
	}
	isLifted := make([]bool, len(c.print.Literals))
	for _, l := range lifted {
		isLifted[l.Literal] = true
	}
	q.node, q.pins = nil, nil
	for i, literal := range c.print.Literals {
		if !isLifted[i] {
			q.pins = append(q.pins, pin{i, literal.Text})
		}
	}
	room := max(1, min(maxVariants, maxShapeText/8/sh.size))
	sh.variants = slices.Insert(sh.variants[:min(len(sh.variants), room-1)], 0, q)
}
