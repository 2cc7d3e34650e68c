package bind

import (
	pg "github.com/pganalyze/pg_query_go/v6"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// sameSyntax reports whether two trees differ only in where they were written.
// It matches the expressions that hold subqueries, whose plans never compare equal.
func sameSyntax(a, b *pg.Node) bool { return proto.Equal(unlocated(a), unlocated(b)) }

func unlocated(node *pg.Node) proto.Message {
	clone := proto.Clone(node)
	clearLocations(clone.ProtoReflect())
	return clone
}

func clearLocations(m protoreflect.Message) {
	m.Range(func(f protoreflect.FieldDescriptor, v protoreflect.Value) bool {
		switch {
		case f.Name() == "location":
			m.Clear(f)
		case f.Message() == nil:
		case f.IsList():
			for i := range v.List().Len() {
				clearLocations(v.List().Get(i).Message())
			}
		default:
			clearLocations(v.Message())
		}
		return true
	})
}
