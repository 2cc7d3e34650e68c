package datetime

import "github.com/pgdoc/pgdoc/sql/sqlerr"

// Parser reads dates, times and timestamps in all the forms that PostgreSQL accepts.
type Parser struct {
	Settings
	// Now gives words such as "today" their meaning.
	Now Timestamp
}

// Date reads a date. Any time of day is checked and dropped.
func (p Parser) Date(text string) (Date, error) {
	d := decoder{Parser: p}
	if err := d.decode("date", text); err != nil {
		return 0, err
	}
	if d.constant != 0 {
		return d.constant.Date(UTC), nil
	}
	date, ok := dateOf(d.days())
	if !ok {
		return 0, sqlerr.New(sqlerr.DatetimeFieldOverflow, `date out of range: "%s"`, text)
	}
	return date, nil
}

// Timestamp reads a timestamp without time zone. Any zone is checked and dropped.
func (p Parser) Timestamp(text string) (Timestamp, error) {
	d := decoder{Parser: p}
	if err := d.decode("timestamp", text); err != nil {
		return 0, err
	}
	d.zone, d.offset = UTC, 0
	return d.timestamp(text)
}

// TimestampTZ reads a timestamp with time zone.
func (p Parser) TimestampTZ(text string) (Timestamp, error) {
	d := decoder{Parser: p}
	if err := d.decode("timestamp with time zone", text); err != nil {
		return 0, err
	}
	return d.timestamp(text)
}

func (d *decoder) timestamp(text string) (Timestamp, error) {
	if d.constant != 0 {
		return d.constant, nil
	}
	ts, err := instant(d.days(), d.clock-Time(d.offset)*Second, d.zone)
	if err != nil {
		return 0, sqlerr.New(sqlerr.DatetimeFieldOverflow, `timestamp out of range: "%s"`, text)
	}
	return ts, nil
}

// Time reads a time without time zone.
func (p Parser) Time(text string) (Time, error) {
	d := decoder{Parser: p, timeOnly: true}
	err := d.decode("time", text)
	return d.clock, err
}

// TimeTZ reads a time with time zone. A zone's offset is that of the date in the text, or of today.
func (p Parser) TimeTZ(text string) (TimeTZ, error) {
	d := decoder{Parser: p, timeOnly: true}
	if err := d.decode("time with time zone", text); err != nil {
		return TimeTZ{}, err
	}
	days := int64(p.Now.Date(p.TimeZone))
	if d.seen.has(hasDate) {
		days = max(firstDay, min(d.days(), endTimestampDay))
	}
	return TimeTZ{d.clock, d.offset + d.zone.Resolve(Timestamp(days*Day+int64(d.clock))).Seconds}, nil
}
