// Package datetime implements dates, times, timestamps and intervals as
// PostgreSQL defines them: their arithmetic, their time zones, and the text
// they are read from and printed as.
//
// The calendar is the proleptic Gregorian one, with astronomical year numbers:
// year 0 is 1 BC. Dates and timestamps count from 2000-01-01, in days and in
// microseconds, and the extremes of their integers are the infinities.
//
// The package imports sqlerr and decimal.
package datetime
