// Package decimal is PostgreSQL's numeric: exact decimal numbers that remember
// how many digits they show after the point, with NaN and the infinities.
//
// Every operation gives its result the display scale that PostgreSQL 15 gives
// it, and rounds half away from zero. Numbers of up to 18 digits live in an
// int64 and never allocate; longer ones use math/big. A Decimal is immutable.
//
// The package also defines two stored forms, described at Decimal.Encode and
// Decimal.AppendKey. It imports only sqlerr.
package decimal
