package datetime

// Interval is a length of time in three units that do not convert into each
// other exactly.
type Interval struct {
	Micros       int64
	Days, Months int32
}

// Span returns the length by which intervals compare, with a month as 30 days
// and a day as 24 hours. The microseconds are those of a part of a day.
func (iv Interval) Span() (days, micros int64) {
	const day = 86400e6
	days, micros = iv.Micros/day, iv.Micros%day
	if micros < 0 {
		days, micros = days-1, micros+day
	}
	return days + int64(iv.Days) + 30*int64(iv.Months), micros
}
