package datetime

// checkLength refuses a field that is not a length of time.
func (f Field) checkLength(typeName string) error {
	if f.unit != findUnit(f.name) {
		f.unit = noUnit // only extract knows it
	}
	if f.unit == noUnit || f.unit > unitMillennium {
		return f.refuse(typeName)
	}
	return nil
}

// Truncate returns the start of the unit that holds a timestamp without time zone.
func (ts Timestamp) Truncate(f Field) (Timestamp, error) {
	return ts.truncate(f, UTC, "timestamp without time zone")
}

// TruncateIn returns the start of the unit that holds an instant in a zone.
func (ts Timestamp) TruncateIn(f Field, zone *Zone) (Timestamp, error) {
	return ts.truncate(f, zone, "timestamp with time zone")
}

func (ts Timestamp) truncate(f Field, zone *Zone, typeName string) (Timestamp, error) {
	if !ts.IsFinite() {
		return ts, nil
	}
	if err := f.checkLength(typeName); err != nil {
		return 0, err
	}
	days, clock := ts.split(zone.At(ts))
	switch f.unit {
	case unitDay:
	case unitWeek:
		days -= isoWeekday(days) - 1
	case unitMonth, unitQuarter, unitYear, unitDecade, unitCentury, unitMillennium:
		c := civilDay(days)
		month := 12*c.year + c.month - 1
		if f.unit >= unitCentury {
			month -= 12 // they start in the year 1
		}
		_, excess := floorDiv(month, unitMonths[f.unit])
		days = dayNumber(c.year, c.month-excess, 1)
	default:
		return ts.shift(-int64(clock) % unitMicros[f.unit])
	}
	return instant(days, 0, zone)
}

// Truncate drops what is smaller than a unit.
func (iv Interval) Truncate(f Field) (Interval, error) {
	if f.unit == unitWeek {
		return iv, f.refuse("interval")
	}
	if err := f.checkLength("interval"); err != nil {
		return iv, err
	}
	return iv.truncate(f.unit), nil
}

func (iv Interval) truncate(u unit) Interval {
	switch {
	case u.ofClock():
		iv.Micros -= iv.Micros % unitMicros[u]
		return iv
	case u == unitDay:
		return Interval{Months: iv.Months, Days: iv.Days}
	}
	return Interval{Months: iv.Months - iv.Months%int32(unitMonths[u])}
}
