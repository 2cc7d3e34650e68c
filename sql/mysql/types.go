package mysql

import (
	"fmt"
	"strings"

	tidbmysql "github.com/pingcap/tidb/pkg/parser/mysql"
	tidbtypes "github.com/pingcap/tidb/pkg/parser/types"

	"github.com/pgdoc/pgdoc/sql/parser"
)

// columnType is the type that a column gets.
type columnType struct {
	sql    string
	form   form
	width  int      // of a bit string
	labels []string // of an ENUM, as literals
}

// form says how a literal of the dump becomes the text of a value.
type form uint8

const (
	plain form = iota
	date
	boolean
	bitString
	octets
	geometry
)

const unsignedBigint = "numeric(20)"

var integerTypes = []string{"smallint", "integer", "bigint"}

// foreignTypes are those that TiDB's grammar lacks.
var foreignTypes = map[string]columnType{
	"uuid": {sql: "uuid"}, "inet4": {sql: "inet"}, "inet6": {sql: "inet"},
	"geometry": spatial, "point": spatial, "linestring": spatial, "polygon": spatial, "multipoint": spatial,
	"multilinestring": spatial, "multipolygon": spatial, "geometrycollection": spatial, "geomcollection": spatial,
}

var spatial = columnType{sql: "bytea", form: geometry}

// simpleTypes gives the type for a signed column and, where that differs, an unsigned one.
var simpleTypes = map[byte][]string{
	tidbmysql.TypeTiny:     {"smallint"},
	tidbmysql.TypeShort:    {"smallint", "integer"},
	tidbmysql.TypeInt24:    {"integer"},
	tidbmysql.TypeLong:     {"integer", "bigint"},
	tidbmysql.TypeLonglong: {"bigint", unsignedBigint},
	tidbmysql.TypeFloat:    {"real"},
	tidbmysql.TypeDouble:   {"double precision"},
	tidbmysql.TypeYear:     {"smallint"},
	tidbmysql.TypeDate:     {"date"},
	tidbmysql.TypeDuration: {"interval"}, // it reaches from -838 to 838 hours
	tidbmysql.TypeJSON:     {"jsonb"},
}

func translateType(declared string, t *tidbtypes.FieldType, binary bool) columnType {
	if foreign, ok := foreignTypes[declared]; ok {
		return foreign
	}
	switch kind, length, places := t.GetType(), t.GetFlen(), max(t.GetDecimal(), 0); {
	case kind == tidbmysql.TypeTiny && length == 1, kind == tidbmysql.TypeBit && length <= 1:
		return typeNamed("boolean")
	case kind == tidbmysql.TypeBit:
		return columnType{sql: fmt.Sprintf("bit(%d)", length), form: bitString, width: length}
	case simpleTypes[kind] != nil && tidbmysql.HasUnsignedFlag(t.GetFlag()):
		return typeNamed(simpleTypes[kind][len(simpleTypes[kind])-1])
	case simpleTypes[kind] != nil:
		return typeNamed(simpleTypes[kind][0])
	case kind == tidbmysql.TypeNewDecimal && length <= 0:
		return typeNamed("numeric(10,0)")
	case kind == tidbmysql.TypeNewDecimal:
		return typeNamed(fmt.Sprintf("numeric(%d,%d)", length, places))
	case kind == tidbmysql.TypeDatetime:
		return typeNamed(fmt.Sprintf("timestamp(%d)", places))
	case kind == tidbmysql.TypeTimestamp:
		return typeNamed(fmt.Sprintf("timestamptz(%d)", places))
	case kind == tidbmysql.TypeEnum:
		enum := typeNamed("text")
		for _, label := range t.GetElems() {
			enum.labels = append(enum.labels, parser.QuoteLiteral(label))
		}
		return enum
	case binary || t.GetCharset() == "binary":
		return typeNamed("bytea")
	case (kind == tidbmysql.TypeVarchar || kind == tidbmysql.TypeString) && length > 0: // MySQL's CHAR reads back without padding
		return typeNamed(fmt.Sprintf("varchar(%d)", length))
	}
	return typeNamed("text")
}

func typeNamed(sql string) columnType {
	switch sql = strings.ToLower(sql); {
	case sql == "date" || strings.HasPrefix(sql, "timestamp"):
		return columnType{sql: sql, form: date}
	case sql == "boolean" || sql == "bool":
		return columnType{sql: sql, form: boolean}
	case sql == "bytea":
		return columnType{sql: sql, form: octets}
	}
	return columnType{sql: sql}
}
