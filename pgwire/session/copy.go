package session

import (
	"io"

	pg_query "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/pgwire/copyfmt"
	"github.com/pgdoc/pgdoc/planner"
	"github.com/pgdoc/pgdoc/sql/parser"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

func copyCommand(n *pg_query.CopyStmt) *command {
	return &command{start: func(s *Session, p *portal) (err error) {
		if n.IsProgram || n.Filename != "" {
			return sqlerr.New(sqlerr.InsufficientPrivilege, "COPY cannot use the server's files or run programs").
				WithHint(`Use COPY FROM STDIN or COPY TO STDOUT, as psql's \copy does.`)
		}
		p.tag = Tag{Verb: "COPY", Counted: true}
		switch {
		case n.Relation.GetSchemaname() == "pgdoc" && n.Relation.GetRelname() == "backup":
			p.tag.Rows, err = s.copyBackup(n)
		case n.IsFrom:
			p.tag.Rows, err = s.copyFrom(n, s.access(p))
		default:
			p.tag.Rows, err = s.copyTo(n, s.access(p))
		}
		return err
	}}
}

func copyOptions(nodes []*pg_query.Node) []copyfmt.Option {
	options := make([]copyfmt.Option, len(nodes))
	for i, node := range nodes {
		def := node.GetDefElem()
		options[i] = copyfmt.Option{Name: def.Defname, Value: parser.OptionText(def.Arg), All: def.Arg.GetAStar() != nil}
		for _, column := range def.Arg.GetList().GetItems() {
			options[i].Columns = append(options[i].Columns, parser.OptionText(column))
		}
	}
	return options
}

func (s *Session) copyFrom(n *pg_query.CopyStmt, access planner.Access) (int64, error) {
	var reader *copyfmt.Reader
	var stream io.Reader
	rows, err := s.planner.CopyFrom(n, access, func(fields []types.Field) (planner.Stream, error) {
		format, err := copyfmt.NewFormat(copyOptions(n.Options), fields, true, s.charset)
		if err != nil {
			return nil, err
		}
		stream = s.client.CopyIn(format.Binary, len(fields))
		reader = copyfmt.NewReader(format, s.env, n.Relation.Relname, stream)
		return reader.Next, nil
	})
	switch {
	case reader == nil:
	case err != nil:
		err = reader.Locate(err)
	default: // an end marker may come before the end of the stream
		_, err = io.Copy(io.Discard, stream)
	}
	return rows, err
}

func (s *Session) copyTo(n *pg_query.CopyStmt, access planner.Access) (count int64, err error) {
	run, err := s.planner.Start(planner.CopyQuery(n), planner.Arguments{}, access)
	if err != nil {
		return 0, err
	}
	defer run.Close()
	var fields []types.Field
	for _, column := range run.Columns() {
		fields = append(fields, column.Field)
	}
	format, err := copyfmt.NewFormat(copyOptions(n.Options), fields, false, s.charset)
	if err != nil {
		return 0, err
	}
	send := func(data []byte, err error) error {
		if err != nil || len(data) == 0 {
			return err
		}
		return s.client.CopyData(data)
	}
	writer := copyfmt.NewWriter(format, s.env)
	s.client.CopyOut(format.Binary, len(fields))
	if err := send(writer.Header()); err != nil {
		return 0, err
	}
	err = planner.Each(run, func(row []types.Value) error {
		count++
		return send(writer.Row(row))
	})
	if err == nil {
		err = send(writer.Trailer(), nil)
	}
	if err == nil {
		s.client.CopyDone()
	}
	return count, err
}

// copyBackup sends the contents of pgdoc.backup, which is a stream and has no rows.
func (s *Session) copyBackup(n *pg_query.CopyStmt) (keys int64, err error) {
	if n.IsFrom || len(n.Attlist)+len(n.Options) > 0 {
		return 0, sqlerr.Unsupported("COPY of pgdoc.backup other than whole and TO STDOUT")
	}
	keys, err = s.planner.Backup(func() io.Writer {
		s.client.CopyOut(true, 0)
		return copyWriter{s.client}
	})
	if err == nil {
		s.client.CopyDone()
	}
	return keys, err
}

type copyWriter struct{ client Client }

func (w copyWriter) Write(data []byte) (int, error) { return len(data), w.client.CopyData(data) }
