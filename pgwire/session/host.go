package session

import (
	"maps"
	"slices"

	pg_query "github.com/pganalyze/pg_query_go/v6"

	"github.com/pgdoc/pgdoc/planner/system"
	"github.com/pgdoc/pgdoc/sql/catalog"
)

// Irreversible implements planner.Host.
func (s *Session) Irreversible() { s.replayable = false }

// Activity implements planner.Host.
func (s *Session) Activity() []system.Activity { return s.manager.Activity() }

// Connections implements planner.Host.
func (s *Session) Connections(database catalog.OID, terminate bool) (count int) {
	m := s.manager
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, other := range m.sessions {
		if other == s || other.activity.Database != database {
			continue
		}
		if count++; terminate && s.planner.MaySignal(other.activity.User) {
			other.terminateByCommand()
		}
	}
	return count
}

// CheckSetting implements planner.Host.
func (s *Session) CheckSetting(n *pg_query.VariableSetStmt) (catalog.Setting, error) {
	def, err := s.settable(n.Name)
	if err != nil {
		return catalog.Setting{}, err
	}
	if n.Kind != pg_query.VariableSetKind_VAR_SET_VALUE {
		return catalog.Setting{Name: def.name, Value: s.settingValue(def).text}, nil
	}
	text, err := s.settingText(n.Name, n.Args)
	if err == nil {
		_, err = s.parseSetting(def, text)
	}
	return catalog.Setting{Name: def.name, Value: text}, err
}

// Settings implements planner.Host.
func (s *Session) Settings() (all []system.Setting) {
	for _, def := range s.listedSettings() {
		// pg_settings gives numbers without their units.
		plain := func(v value) string { return v.text }
		row := system.Setting{
			Name: def.name, Unit: def.baseUnit(), Description: def.description, Type: def.kind, Source: "default",
			Choices: def.choices, ReadOnly: def.show != nil && def.set == nil,
		}
		if def.kind == "integer" || def.kind == "real" {
			plain = func(v value) string { return def.format(v.number) }
			row.Min, row.Max = def.format(def.min), def.format(def.max)
		}
		row.Value, row.Boot, row.Reset = plain(s.settingValue(def)), plain(s.initialValue(def)), plain(s.resetValue(def))
		if _, atLogin := s.settings.resets[def]; row.Value != row.Reset && !row.ReadOnly {
			row.Source = "session"
		} else if atLogin {
			row.Source = "client"
		}
		all = append(all, row)
	}
	return all
}

// PreparedStatements implements planner.Host.
func (s *Session) PreparedStatements() (all []system.PreparedStatement) {
	for _, name := range slices.Sorted(maps.Keys(s.statements)) {
		if st := s.statements[name]; name != "" {
			all = append(all, system.PreparedStatement{Name: name, SQL: st.text, Prepared: st.since, Params: st.params, FromSQL: st.fromSQL})
		}
	}
	return all
}

// Cursors implements planner.Host.
func (s *Session) Cursors() (all []system.Cursor) {
	for _, name := range slices.Sorted(maps.Keys(s.portals)) {
		p := s.portals[name]
		row := system.Cursor{Name: name, SQL: p.text, Created: p.created}
		if c := p.cursor; c != nil {
			row.Holdable, row.Binary, row.Scrollable = c.hold, p.result.Formats.Binary(0), !c.forwardOnly
		}
		all = append(all, row)
	}
	return all
}
