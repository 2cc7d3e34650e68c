// Package mysql translates a dump of MySQL, MariaDB or TiDB into pgdoc's SQL and rows.
//
// The dump is cut into statements here, and those are read with TiDB's parser. A
// table is parsed one definition at a time, after the words that only MariaDB
// knows are replaced, so that one exotic index does not cost the table.
//
// A table, a column or a row that cannot be loaded is an error. Anything else that
// cannot be carried over is listed in the Report. Nothing of the dump reaches the
// Target except as a quoted name, a quoted literal or a row. The package imports
// sql/parser, for quoting.
package mysql
