package system

import (
	"time"

	"github.com/pgdoc/pgdoc/sql/datetime"
	"github.com/pgdoc/pgdoc/sql/types"
)

// timezoneViews show the zones as they stand at the start of the transaction.
func timezoneViews() []table {
	return []table{{
		oid: 12126, name: "pg_timezone_names", columns: "name text, abbrev text, utc_offset interval, is_dst bool",
		rows: func(r *Reader, out *rowSet) {
			for name, zone := range datetime.Zones() {
				offset := zone.At(datetime.FromGo(r.env.TransactionTime))
				out.add(name, offset.Abbreviation, offsetInterval(offset), offset.Summer)
			}
		},
	}, {
		oid: 12122, name: "pg_timezone_abbrevs", columns: "abbrev text, utc_offset interval, is_dst bool",
		rows: func(r *Reader, out *rowSet) {
			for name, zone := range datetime.Abbreviations() {
				offset := zone.At(datetime.FromGo(r.env.TransactionTime))
				out.add(name, offsetInterval(offset), offset.Summer)
			}
		},
	}}
}

func offsetInterval(offset datetime.Offset) types.Value {
	return types.NewInterval(datetime.Interval{Micros: int64(offset.Seconds) * time.Second.Microseconds()})
}
