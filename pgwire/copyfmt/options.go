package copyfmt

import (
	"slices"
	"strings"

	"github.com/pgdoc/pgdoc/sql/charset"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Option is one option as written in a COPY statement.
type Option struct {
	Name  string
	Value string
	// Columns is the argument of the FORCE options; All stands for "*".
	Columns []string
	All     bool
}

// Format is a checked set of options for a list of columns.
type Format struct {
	Binary bool

	csv                      bool
	header, matchHeader      bool
	delimiter, quote, escape byte
	null                     string
	charset                  *charset.Charset
	columns                  []column
}

type column struct {
	types.Field
	forceQuote, forceNotNull, forceNull bool
}

const binarySignature = "PGCOPY\n\xff\r\n\x00"

// NewFormat checks the options of a COPY FROM (in) or a COPY TO. The data is in
// the client's encoding unless they name another.
func NewFormat(options []Option, fields []types.Field, in bool, client *charset.Charset) (*Format, error) {
	f := &Format{delimiter: '\t', quote: '"', null: `\N`, charset: client, columns: make([]column, len(fields))}
	for i, field := range fields {
		f.columns[i].Field = field
	}
	given := map[string]bool{}
	for _, o := range options {
		if given[o.Name] {
			return nil, sqlerr.New(sqlerr.SyntaxError, "conflicting or redundant options")
		}
		given[o.Name] = true
		if o.Name == "format" {
			if err := f.setKind(o.Value); err != nil {
				return nil, err
			}
		}
	}
	for _, o := range options {
		if err := f.set(o, in); err != nil {
			return nil, err
		}
	}
	if !given["escape"] {
		f.escape = f.quote
	}
	return f, f.check()
}

func (f *Format) setKind(kind string) error {
	switch kind {
	case "text":
	case "csv":
		f.csv, f.delimiter, f.null = true, ',', ""
	case "binary":
		f.Binary = true
	default:
		return sqlerr.New(sqlerr.InvalidParameterValue, `COPY format "%s" not recognized`, kind)
	}
	return nil
}

func (f *Format) set(o Option, in bool) error {
	label := strings.ReplaceAll(o.Name, "_", " ")
	switch {
	case f.Binary && (o.Name == "delimiter" || o.Name == "null"):
		return sqlerr.New(sqlerr.SyntaxError, "cannot specify %s in BINARY mode", strings.ToUpper(o.Name))
	case !f.csv && slices.Contains([]string{"quote", "escape", "force_quote", "force_null", "force_not_null"}, o.Name):
		return sqlerr.New(sqlerr.FeatureNotSupported, "COPY %s available only in CSV mode", label)
	case in && o.Name == "force_quote":
		return sqlerr.New(sqlerr.FeatureNotSupported, "COPY force quote only available using COPY TO")
	case !in && (o.Name == "force_null" || o.Name == "force_not_null"):
		return sqlerr.New(sqlerr.FeatureNotSupported, "COPY %s only available using COPY FROM", label)
	}
	switch o.Name {
	case "format", "freeze": // FREEZE is a hint about PostgreSQL's storage
	case "null":
		f.null = o.Value
	case "delimiter":
		return setByte(&f.delimiter, o)
	case "quote":
		return setByte(&f.quote, o)
	case "escape":
		return setByte(&f.escape, o)
	case "header":
		return f.setHeader(strings.ToLower(o.Value), in)
	case "encoding":
		if f.charset = charset.Lookup(o.Value); f.charset == nil {
			return sqlerr.New(sqlerr.InvalidParameterValue, `argument to option "encoding" must be a valid encoding name`)
		}
	case "force_quote":
		return f.force(o, func(c *column) { c.forceQuote = true })
	case "force_not_null":
		return f.force(o, func(c *column) { c.forceNotNull = true })
	case "force_null":
		return f.force(o, func(c *column) { c.forceNull = true })
	default:
		return sqlerr.New(sqlerr.SyntaxError, `option "%s" not recognized`, o.Name)
	}
	return nil
}

func setByte(dst *byte, o Option) error {
	if len(o.Value) != 1 {
		return sqlerr.New(sqlerr.FeatureNotSupported, "COPY %s must be a single one-byte character", o.Name)
	}
	*dst = o.Value[0]
	return nil
}

func (f *Format) setHeader(value string, in bool) error {
	switch value {
	case "", "true", "on", "1":
		f.header = true
	case "false", "off", "0":
	case "match":
		if !in {
			return sqlerr.New(sqlerr.FeatureNotSupported, `cannot use "match" with HEADER in COPY TO`)
		}
		f.header, f.matchHeader = true, true
	default:
		return sqlerr.New(sqlerr.SyntaxError, `header requires a Boolean value or "match"`)
	}
	return nil
}

func (f *Format) force(o Option, mark func(*column)) error {
	for _, name := range o.Columns {
		if !slices.ContainsFunc(f.columns, func(c column) bool { return c.Name == name }) {
			return sqlerr.New(sqlerr.InvalidColumnReference, `%s column "%s" not referenced by COPY`, strings.ToUpper(o.Name), name)
		}
	}
	for i := range f.columns {
		if o.All || slices.Contains(o.Columns, f.columns[i].Name) {
			mark(&f.columns[i])
		}
	}
	return nil
}

func (f *Format) check() error {
	switch {
	case f.Binary && f.header:
		return sqlerr.New(sqlerr.FeatureNotSupported, "cannot specify HEADER in BINARY mode")
	case f.delimiter == '\n' || f.delimiter == '\r':
		return sqlerr.New(sqlerr.InvalidParameterValue, "COPY delimiter cannot be newline or carriage return")
	case strings.ContainsAny(f.null, "\r\n"):
		return sqlerr.New(sqlerr.InvalidParameterValue, "COPY null representation cannot use newline or carriage return")
	case !f.csv && strings.IndexByte(`\.abcdefghijklmnopqrstuvwxyz0123456789`, f.delimiter) >= 0:
		return sqlerr.New(sqlerr.InvalidParameterValue, `COPY delimiter cannot be "%c"`, f.delimiter)
	case f.csv && f.delimiter == f.quote:
		return sqlerr.New(sqlerr.InvalidParameterValue, "COPY delimiter and quote must be different")
	case strings.IndexByte(f.null, f.delimiter) >= 0:
		return sqlerr.New(sqlerr.FeatureNotSupported, "COPY delimiter must not appear in the NULL specification")
	case f.csv && strings.IndexByte(f.null, f.quote) >= 0:
		return sqlerr.New(sqlerr.FeatureNotSupported, "CSV quote character must not appear in the NULL specification")
	}
	return nil
}
