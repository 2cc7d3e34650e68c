package session

import (
	"slices"
	"strings"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// setting is an entry of the table of settings.
type setting struct {
	name, initial, description string
	form
	// reported settings are sent to the client whenever they change.
	reported bool
	// list settings take several values in SET; quoted ones take names.
	list, quoted bool
	// lasting settings survive RESET ALL.
	lasting bool

	// check, if set, refuses or refines a value that has the right form.
	check func(s *Session, v value) (value, error)
	// apply, if set, puts a value to work. It is called again on a rollback.
	apply func(s *Session, v value)
	// A setting whose value lives elsewhere has show and, unless it is read-only, set.
	show func(s *Session) string
	set  func(s *Session, v value) error
}

// value is a checked value of a setting.
type value struct {
	text   string  // as SHOW gives it
	number float64 // in the setting's unit, or the position of a choice
	parsed any     // from check, for apply
}

// binding is the value in force, and the one that outlasts the transaction. They
// differ after SET LOCAL.
type binding struct{ current, session value }

// settings holds a session's values, where they are not the initial ones.
type settings struct {
	values map[*setting]binding
	// resets are the values from the connection's start, which RESET restores.
	resets map[*setting]value
	// custom holds the settings with dotted names, which exist once they are set.
	custom map[string]*setting
	// undo has the earlier binding for each change in this transaction.
	undo []change

	// told is what the client last heard of each reported setting.
	told  []string
	stale bool
}

type change struct {
	setting *setting
	binding
}

// Assignment gives a setting a value.
type Assignment struct{ Name, Value string }

func (t *settings) bind(s *Session, def *setting, b binding) {
	t.values[def], t.stale = b, true
	if def.apply != nil {
		def.apply(s, b.current)
	}
}

func (t *settings) commit(s *Session) {
	for _, c := range t.undo {
		if b := t.values[c.setting]; b.current.text != b.session.text {
			t.bind(s, c.setting, binding{b.session, b.session})
		}
	}
	t.undo = nil
}

// rollback undoes all changes but the first keep.
func (t *settings) rollback(s *Session, keep int) {
	for _, c := range slices.Backward(t.undo[keep:]) {
		t.bind(s, c.setting, c.binding)
	}
	t.undo = t.undo[:keep]
}

// findSetting returns nil for an unknown name.
func (s *Session) findSetting(name string) *setting {
	name = strings.ToLower(name)
	if def := s.manager.settingsByName[name]; def != nil {
		return def
	}
	return s.settings.custom[name]
}

func unknownSetting(name string) error {
	return sqlerr.New(sqlerr.UndefinedObject, `unrecognized configuration parameter "%s"`, name)
}

// settable returns the setting that SET may change under a name.
func (s *Session) settable(name string) (*setting, error) {
	def := s.findSetting(name)
	switch {
	case def != nil && def.show != nil && def.set == nil:
		return nil, sqlerr.New(sqlerr.CantChangeRuntimeParam, `parameter "%s" cannot be changed`, def.name)
	case def != nil:
		return def, nil
	case !strings.Contains(name, "."):
		return nil, unknownSetting(name)
	case slices.ContainsFunc(strings.Split(name, "."), notSimpleName):
		return nil, sqlerr.New(sqlerr.InvalidName, `invalid configuration parameter name "%s"`, name).
			WithDetail("Custom parameter names must be two or more simple identifiers separated by dots.")
	}
	def = &setting{name: name, form: text}
	s.settings.custom[strings.ToLower(name)] = def
	return def, nil
}

func notSimpleName(name string) bool {
	for i, r := range name {
		letter := 'a' <= r|0x20 && r|0x20 <= 'z' || r == '_' || r >= 0x80
		if !letter && (i == 0 || r != '$' && (r < '0' || r > '9')) {
			return true
		}
	}
	return name == ""
}

func (s *Session) parseSetting(def *setting, text string) (value, error) {
	v, err := def.parse(def.name, text)
	if err != nil || def.check == nil {
		return v, err
	}
	return def.check(s, v)
}

// set is SET, or SET LOCAL.
func (s *Session) set(name, text string, local bool) error {
	def, err := s.settable(name)
	if err != nil {
		return err
	}
	v, err := s.parseSetting(def, text)
	if err != nil {
		return err
	}
	return s.assign(def, v, local)
}

// setAll makes several assignments, to the names with a prefix.
func (s *Session) setAll(prefix string, assignments []Assignment, local bool) error {
	for _, a := range assignments {
		if err := s.set(prefix+a.Name, a.Value, local); err != nil {
			return err
		}
	}
	return nil
}

func (s *Session) assign(def *setting, v value, local bool) error {
	if def.set != nil {
		return def.set(s, v)
	}
	old, ok := s.settings.values[def]
	if !ok {
		initial := s.initialValue(def)
		old = binding{initial, initial}
	}
	s.settings.undo = append(s.settings.undo, change{def, old})
	b := binding{v, v}
	if local {
		b.session = old.session
	}
	s.settings.bind(s, def, b)
	if def.name == "session_authorization" {
		return s.set("role", "none", local)
	}
	return nil
}

// reset is RESET, or SET LOCAL ... TO DEFAULT.
func (s *Session) reset(name string, local bool) error {
	def, err := s.settable(name)
	if err != nil {
		return err
	}
	return s.assign(def, s.resetValue(def), local)
}

func (s *Session) initialValue(def *setting) value {
	if def.name == "session_authorization" {
		return value{text: s.login.User}
	}
	v, _ := def.parse(def.name, def.initial)
	return v
}

func (s *Session) resetValue(def *setting) value {
	if v, ok := s.settings.resets[def]; ok {
		return v
	}
	return s.initialValue(def)
}

func (s *Session) resetAll() error {
	for def := range s.settings.values {
		if def.lasting {
			continue
		}
		if err := s.assign(def, s.resetValue(def), false); err != nil {
			return err
		}
	}
	return nil
}

// settingValue returns the value in force.
func (s *Session) settingValue(def *setting) value {
	if def.show != nil {
		v := value{text: def.show(s)}
		if parsed, err := def.parse(def.name, v.text); err == nil {
			v = parsed
		}
		return v
	}
	if b, ok := s.settings.values[def]; ok {
		return b.current
	}
	return s.initialValue(def)
}

// reportSettings tells the client of the reported settings that have changed.
func (s *Session) reportSettings() {
	t, first := &s.settings, s.settings.told == nil
	if first {
		t.told = make([]string, len(s.manager.reported))
	}
	for i, def := range s.manager.reported {
		if now := s.settingValue(def).text; first || now != t.told[i] {
			t.told[i] = now
			s.client.Setting(def.name, now)
		}
	}
	t.stale = false
}
