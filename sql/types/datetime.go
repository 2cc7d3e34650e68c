package types

// The date and time types.
var (
	Date        = withArray(1182, &Type{OID: 1082, Name: "date", Kind: KindInt, Len: 4, Category: CategoryDateTime})
	Time        = withArray(1183, &Type{OID: 1083, Name: "time", SQLName: "time without time zone", Kind: KindInt, Len: 8, Category: CategoryDateTime})
	TimeTZ      = withArray(1270, &Type{OID: 1266, Name: "timetz", SQLName: "time with time zone", Kind: KindBytes, Len: 12, Category: CategoryDateTime})
	Timestamp   = withArray(1115, &Type{OID: 1114, Name: "timestamp", SQLName: "timestamp without time zone", Kind: KindInt, Len: 8, Category: CategoryDateTime})
	TimestampTZ = withArray(1185, &Type{OID: 1184, Name: "timestamptz", SQLName: "timestamp with time zone", Kind: KindInt, Len: 8, Category: CategoryDateTime, Preferred: true})
	Interval    = withArray(1187, &Type{OID: 1186, Name: "interval", Kind: KindInterval, Len: 16, Category: CategoryTimespan, Preferred: true})
)

// DateSettings are the settings that dates and times depend on: TimeZone,
// DateStyle and IntervalStyle. The zero value is UTC, "ISO, MDY" and "postgres".
type DateSettings struct{}
