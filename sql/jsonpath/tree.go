package jsonpath

import (
	"math"

	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/regex"
)

// Path is a parsed path expression.
type Path struct {
	Strict bool
	Root   *Node
}

// Op says what a Node does.
type Op uint8

// The operations, with the fields of Node that each uses.
const (
	Literal  Op = iota // Value
	Variable           // Name
	Root
	Current
	Last

	Key // Name
	AnyKey
	AnyElement
	Elements    // Subscripts
	Descendants // MinLevel, MaxLevel
	Filter      // Left

	Type
	Size
	Abs
	Floor
	Ceiling
	Double
	KeyValue
	Datetime // Value, the template, which may be missing

	Plus  // Left
	Minus // Left
	Add   // this and the following have Left and Right
	Subtract
	Multiply
	Divide
	Modulo

	Or // this and the following are predicates
	And
	Equal
	NotEqual
	Less
	LessEqual
	Greater
	GreaterEqual
	StartsWith
	LikeRegex // Left, Name as the pattern, Flags, Regexp
	Not       // Left
	IsUnknown // Left
	Exists    // Left
)

var opNames = [...]string{
	Root: "$", Current: "@", Last: "last", AnyKey: ".*", AnyElement: "[*]",
	Type: "type", Size: "size", Abs: "abs", Floor: "floor", Ceiling: "ceiling",
	Double: "double", KeyValue: "keyvalue", Datetime: "datetime",
	Plus: "+", Minus: "-", Add: "+", Subtract: "-", Multiply: "*", Divide: "/", Modulo: "%",
	Or: "||", And: "&&", Equal: "==", NotEqual: "!=", Less: "<", LessEqual: "<=", Greater: ">", GreaterEqual: ">=",
	StartsWith: "starts with", LikeRegex: "like_regex", Exists: "exists",
}

// String returns the symbol of an operator or the name of a method.
func (op Op) String() string { return opNames[op] }

// IsPredicate reports whether op gives true, false or unknown.
func (op Op) IsPredicate() bool { return op >= Or }

// The strengths with which operators bind.
const (
	priorityOr = iota
	priorityAnd
	priorityCompare
	priorityAdd
	priorityMultiply
	prioritySign
	priorityPrimary
)

func (op Op) priority() int {
	switch op {
	case Or:
		return priorityOr
	case And:
		return priorityAnd
	case Equal, NotEqual, Less, LessEqual, Greater, GreaterEqual, StartsWith:
		return priorityCompare
	case Add, Subtract:
		return priorityAdd
	case Multiply, Divide, Modulo:
		return priorityMultiply
	case Plus, Minus:
		return prioritySign
	}
	return priorityPrimary
}

// LastLevel is the level written "last" in .**{...}.
const LastLevel = math.MaxInt32

// Node is one step of a path. Each item it yields is the input of Next.
type Node struct {
	Op          Op
	Left, Right *Node
	Next        *Node

	Value              jsonb.Value
	Name               string
	Flags              string // some of "ismxq", in that order
	Regexp             *regex.Regexp
	Subscripts         []Subscript
	MinLevel, MaxLevel int
}

// IsPredicate reports whether n is a condition, as opposed to a source of items.
func (n *Node) IsPredicate() bool { return n.Op.IsPredicate() && n.Next == nil }

// Subscript is an index, or with To a range of them.
type Subscript struct{ From, To *Node }
