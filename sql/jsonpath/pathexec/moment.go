package pathexec

import (
	"slices"
	"sync"

	"github.com/pgdoc/pgdoc/sql/datetime"
	"github.com/pgdoc/pgdoc/sql/jsonb"
	"github.com/pgdoc/pgdoc/sql/jsonpath"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// moment is a date, a time or a timestamp.
type moment struct {
	typ    *types.Type
	value  types.Value
	offset int32 // at which it was written, and is printed
}

func (t *moment) String() string {
	env := &types.Env{DateSettings: types.DateSettings{TimeZone: datetime.FixedZone(t.offset), DateStyle: datetime.JSONStyle}}
	return t.typ.Text(env, t.value)
}

// isoTemplates are the forms that .datetime() tries when it has no template.
var isoTemplates = sync.OnceValue(func() []*datetime.Template {
	forms := []string{"YYYY-MM-DD"}
	for _, date := range []string{"", "YYYY-MM-DD ", `YYYY-MM-DD"T"`} {
		for _, rest := range []string{".USTZH:TZM", ".USTZH", "TZH:TZM", "TZH", ".US", ""} {
			forms = append(forms, date+"HH24:MI:SS"+rest)
		}
	}
	templates := make([]*datetime.Template, len(forms))
	for i, form := range forms {
		templates[i], _ = datetime.NewStrictTemplate(form)
	}
	return templates
})

func (m *Machine) datetime(n *jsonpath.Node, it item, out *sequence) error {
	if it.Kind() != jsonb.KindString {
		return &fault{sqlerr.InvalidArgumentForSQLJSONDatetimeFunction, onlyApplies(n, "a string")}
	}
	if n.Value == jsonb.Missing {
		for _, template := range isoTemplates() {
			if t, err := readMoment(template, it.Str()); err == nil {
				return m.run(n.Next, item{moment: t}, out)
			}
		}
		return &fault{sqlerr.InvalidArgumentForSQLJSONDatetimeFunction, `datetime format is not recognized: "` + it.Str() + `"`}
	}
	template, err := datetime.NewStrictTemplate(n.Value.Str())
	if err != nil {
		return err
	}
	t, err := readMoment(template, it.Str())
	if err != nil {
		return asFault(err)
	}
	return m.run(n.Next, item{moment: t}, out)
}

// readMoment returns a value of the type that has the fields of the template.
func readMoment(template *datetime.Template, text string) (*moment, error) {
	reading, err := template.Parse(text)
	if err != nil {
		return nil, err
	}
	switch dated, timed, zoned := template.Mentions(); {
	case dated && timed:
		ts, err := reading.Timestamp(datetime.UTC)
		if zoned {
			return &moment{types.TimestampTZ, types.NewInt(int64(ts)), reading.Clock.Offset}, err
		}
		return &moment{typ: types.Timestamp, value: types.NewInt(int64(ts))}, err
	case timed && zoned:
		return &moment{typ: types.TimeTZ, value: types.NewTimeTZ(reading.Clock)}, nil
	case timed:
		return &moment{typ: types.Time, value: types.NewInt(int64(reading.Clock.Time))}, nil
	case !dated:
		return nil, sqlerr.New(sqlerr.InvalidDatetimeFormat, "datetime format is not dated and not timed")
	case zoned:
		return nil, sqlerr.New(sqlerr.InvalidDatetimeFormat, "datetime format is zoned but not timed")
	}
	date, err := reading.Date()
	return &moment{typ: types.Date, value: types.NewInt(int64(date))}, err
}

// momentFamilies lists the types that compare with each other, from the narrowest.
var momentFamilies = [][]*types.Type{{types.Date, types.Timestamp, types.TimestampTZ}, {types.Time, types.TimeTZ}}

func (m *Machine) compareMoments(op jsonpath.Op, a, b *moment) (truth, error) {
	for _, family := range momentFamilies {
		i, j := slices.Index(family, a.typ), slices.Index(family, b.typ)
		if i < 0 || j < 0 {
			continue
		}
		x, err := m.widen(a, family[max(i, j)])
		if err != nil {
			return unknown, err
		}
		y, err := m.widen(b, family[max(i, j)])
		return holds(op, types.Compare(x, y)), err
	}
	return unknown, nil
}

func (m *Machine) widen(t *moment, to *types.Type) (types.Value, error) {
	switch {
	case t.typ == to:
		return t.value, nil
	case to != types.Timestamp && !m.UseZone:
		return types.Null, sqlerr.New(sqlerr.FeatureNotSupported, "cannot convert value from %s to %s without time zone usage", t.typ.Name, to.Name).
			WithHint("Use *_tz() function for time zone support.")
	case to == types.TimeTZ:
		return types.NewTimeTZ(datetime.Time(t.value.Int()).Today(m.Env.Now(), m.Env.TimeZone)), nil
	}
	return types.WidenTime(m.Env, t.value, t.typ, to), nil
}
