package session

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pgdoc/pgdoc/sql/charset"
	"github.com/pgdoc/pgdoc/sql/datetime"
	"github.com/pgdoc/pgdoc/sql/parser"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// The version of PostgreSQL whose behaviour the server has.
const (
	ServerVersion    = "15.18"
	serverVersionNum = "150018"
)

// settingTable lists every setting. Those without a description are not listed in pg_settings.
func settingTable() []*setting {
	return slices.Concat(transactionSettings(), clientSettings(), dateSettings(), identitySettings(), serverSettings(), inertSettings())
}

func milliseconds(v value) time.Duration { return time.Duration(v.number) * time.Millisecond }

func transactionSettings() []*setting {
	return []*setting{
		{name: "default_transaction_isolation", initial: "serializable", form: isolationLevel, description: "Isolation level of new transactions.",
			apply: func(s *Session, v value) { s.defaults.isolation = v.text }},
		{name: "default_transaction_read_only", initial: "off", form: boolean, reported: true, description: "Whether new transactions are read-only.",
			apply: func(s *Session, v value) { s.defaults.readOnly = v.on() }},
		{name: "default_transaction_deferrable", initial: "off", form: boolean, description: "Whether new transactions are deferrable.",
			apply: func(s *Session, v value) { s.defaults.deferrable = v.on() }},
		{name: "transaction_isolation", initial: "serializable", form: isolationLevel, description: "Isolation level of this transaction.",
			show: func(s *Session) string { return s.tx.isolation },
			set:  func(s *Session, v value) error { return s.setIsolation(v.text) }},
		{name: "transaction_read_only", initial: "off", form: boolean, description: "Whether this transaction is read-only.",
			show: func(s *Session) string { return onOff(s.tx.readOnly) },
			set:  func(s *Session, v value) error { return s.setReadOnly(v.on()) }},
		{name: "transaction_deferrable", initial: "off", form: boolean, description: "Whether this transaction is deferrable.",
			show: func(s *Session) string { return onOff(s.tx.deferrable) },
			set:  func(s *Session, v value) error { return s.setDeferrable(v.on()) }},
		{name: "statement_timeout", initial: "0", form: duration, description: "Longest time that a statement may run; 0 is no limit.",
			apply: func(s *Session, v value) { s.timeouts.statement = milliseconds(v) }},
		{name: "lock_timeout", initial: "0", form: duration, description: "Longest wait for a lock; 0 is no limit.",
			apply: func(s *Session, v value) { s.locks.SetLockTimeout(milliseconds(v)) }},
		{name: "idle_in_transaction_session_timeout", initial: "0", form: duration, description: "Longest idle time inside a transaction; 0 is no limit.",
			apply: func(s *Session, v value) { s.timeouts.idleInTransaction = milliseconds(v) }},
		{name: "idle_session_timeout", initial: "0", form: duration, description: "Longest idle time outside a transaction; 0 is no limit.",
			apply: func(s *Session, v value) { s.timeouts.idle = milliseconds(v) }},
	}
}

func clientSettings() []*setting {
	return []*setting{
		{name: "application_name", form: text, reported: true, description: "Name of the client in pg_stat_activity.",
			check: func(_ *Session, v value) (value, error) { return value{text: printable(v.text)}, nil },
			apply: func(s *Session, v value) {
				s.mu.Lock()
				defer s.mu.Unlock()
				s.activity.Application = v.text
			}},
		{name: "client_encoding", initial: "UTF8", form: text, reported: true, description: "Character set of the client.",
			check: func(_ *Session, v value) (value, error) {
				if cs := charset.Lookup(v.text); cs != nil {
					return value{text: cs.Name}, nil
				}
				return v, invalidSetting("client_encoding", v.text).WithHint("UTF8 and the single-byte encodings are supported.")
			},
			apply: func(s *Session, v value) { s.charset = charset.Lookup(v.text) }},
		{name: "client_min_messages", initial: "notice", form: choice(noticeLevels...), description: "Least severity of the notices that are sent.",
			apply: func(s *Session, v value) { s.leastNotice = int(v.number) }},
		{name: "search_path", initial: `"$user", public`, form: text, list: true, quoted: true, description: "Schemas searched for names that have none.",
			check: func(_ *Session, v value) (value, error) {
				if _, ok := parser.SplitNames(v.text, ','); !ok {
					return v, invalidSetting("search_path", v.text).WithDetail("List syntax is invalid.")
				}
				return v, nil
			},
			apply: func(s *Session, v value) {
				path, _ := parser.SplitNames(v.text, ',')
				s.planner.SetSearchPath(path)
			}},
		{name: "extra_float_digits", initial: "1", form: integer(-15, 3), description: "Digits shown of floating-point numbers; above 0, as many as are needed.",
			apply: func(s *Session, v value) { s.env.ExtraFloatDigits = int(v.number) }},
		{name: "standard_conforming_strings", initial: "on", form: boolean, reported: true, description: "Whether a backslash is an ordinary character in '...'.",
			apply: func(s *Session, v value) { s.backslashEscapes = !v.on() }},
		{name: "bytea_output", initial: "hex", form: choice("escape", "hex"), description: "Text form of bytea.",
			apply: func(s *Session, v value) { s.env.ByteaEscape = v.text == "escape"; s.planner.ForgetPlans() }},
		{name: "default_table_access_method", initial: "heap", form: text, description: "Kind of new tables: heap or document.",
			check: func(_ *Session, v value) (value, error) {
				if v.text != "heap" && v.text != "document" {
					return v, invalidSetting("default_table_access_method", v.text).WithDetail(`Table access method "%s" does not exist.`, v.text)
				}
				return v, nil
			}},
		{name: "work_mem", initial: "64MB", form: memory(64), description: "Memory for the rows that a statement keeps before it spills to disk.",
			apply: func(s *Session, v value) { s.planner.SetWorkMem(int(v.number) << 10) }},
		{name: "session_replication_role", initial: "origin", form: choice("origin", "replica", "local"), description: "Under replica, writes check no foreign key.",
			check: func(s *Session, v value) (value, error) {
				if v.text == "replica" && !s.planner.IsSuperuser() {
					return v, sqlerr.New(sqlerr.InsufficientPrivilege, `permission denied to set parameter "session_replication_role"`)
				}
				return v, nil
			},
			apply: func(s *Session, v value) { s.planner.SetReplica(v.text == "replica") }},
		{name: "enable_optimizer", initial: "on", form: boolean, description: "Whether queries are optimized, rather than run as written.",
			apply: func(s *Session, v value) { s.planner.SetOptimizer(v.text == "on") }},
		{name: "show_placement", initial: "on", form: boolean, description: "Whether the catalog, and so a dump, lists a table's partition among its options.",
			apply: func(s *Session, v value) { s.planner.ShowPlacement(v.text == "on") }},
		{name: "enable_seqscan", initial: "on", form: boolean, description: "Whether a whole table may be read where an index would serve.",
			apply: func(s *Session, v value) { s.planner.SetWholeScans(v.text == "on") }},
	}
}

func dateSettings() []*setting {
	return []*setting{
		dateSetting("TimeZone", "UTC", "Zone in which times are read and shown.",
			func(_ *Session, text string) (*datetime.Zone, error) { return datetime.ParseTimeZone(text) },
			func(s *Session, zone *datetime.Zone) { s.env.TimeZone = zone }),
		dateSetting("DateStyle", "ISO, MDY", "Text form of dates, and the order of their fields.",
			func(s *Session, text string) (datetime.DateStyle, error) {
				return datetime.ParseDateStyle(text, s.env.DateStyle)
			},
			func(s *Session, style datetime.DateStyle) { s.env.DateStyle = style }),
		dateSetting("IntervalStyle", "postgres", "Text form of intervals.",
			func(_ *Session, text string) (datetime.IntervalStyle, error) {
				return datetime.ParseIntervalStyle(text)
			},
			func(s *Session, style datetime.IntervalStyle) { s.env.IntervalStyle = style }),
	}
}

// dateSetting returns a setting whose initial value is the zero T.
func dateSetting[T fmt.Stringer](name, initial, description string, parse func(*Session, string) (T, error), use func(*Session, T)) *setting {
	return &setting{name: name, initial: initial, form: text, reported: true, list: name == "DateStyle", description: description,
		check: func(s *Session, v value) (value, error) {
			parsed, err := parse(s, v.text)
			if err != nil {
				return v, err
			}
			return value{text: parsed.String(), parsed: parsed}, nil
		},
		apply: func(s *Session, v value) {
			parsed, _ := v.parsed.(T)
			use(s, parsed)
			s.planner.ForgetPlans() // they may hold literals read under the old value
		}}
}

// printable is what PostgreSQL keeps of an application's name.
func printable(name string) string {
	kept := []byte(name[:min(len(name), 63)])
	for i, c := range kept {
		if c < ' ' || c > '~' {
			kept[i] = '?'
		}
	}
	return string(kept)
}

func identitySettings() []*setting {
	return []*setting{
		{name: "session_authorization", form: text, reported: true, lasting: true,
			check: func(s *Session, v value) (_ value, err error) {
				v.parsed, err = s.planner.CheckSessionUser(v.text)
				return v, err
			},
			apply: func(s *Session, v value) { s.planner.SetSessionUser(roleOf(v)) }},
		{name: "role", initial: "none", form: text, lasting: true,
			check: func(s *Session, v value) (_ value, err error) {
				if v.text != "none" {
					v.parsed, err = s.planner.CheckRole(v.text)
				}
				return v, err
			},
			apply: func(s *Session, v value) { s.planner.SetRole(roleOf(v)) }},
		{name: "is_superuser", form: boolean, reported: true, show: func(s *Session) string { return onOff(s.planner.IsSuperuser()) }},
	}
}

// roleOf returns zero for the initial value.
func roleOf(v value) uint32 {
	role, _ := v.parsed.(uint32)
	return role
}

// fact returns a setting that nobody can change.
func fact(name string, f form, text, description string) *setting {
	return &setting{name: name, initial: text, form: f, description: description, show: func(*Session) string { return text }}
}

func (def *setting) reporting() *setting { def.reported = true; return def }

func serverSettings() []*setting {
	return []*setting{
		fact("server_version", text, ServerVersion, "Version of PostgreSQL that the server follows.").reporting(),
		fact("server_version_num", count, serverVersionNum, "The same version as a number."),
		fact("server_encoding", text, "UTF8", "Character set of the server.").reporting(),
		fact("integer_datetimes", boolean, "on", "Times are whole microseconds.").reporting(),
		fact("in_hot_standby", boolean, "off", "The server takes writes.").reporting(),
		fact("lc_collate", text, "C", "Order of text."),
		fact("lc_ctype", text, "C", "Classes of characters."),
		fact("fsync", boolean, "on", "Every commit is synced."),
		fact("wal_level", text, "minimal", "There is no log that a client can stream or decode."),
		fact("shared_preload_libraries", text, "", "The server loads no libraries."),
		fact("track_commit_timestamp", boolean, "off", "The times of commits cannot be looked up."),
		fact("max_identifier_length", count, "63", "Longest name, in bytes."),
		fact("max_index_keys", count, "32", "Most columns in an index."),
		fact("max_function_args", count, "100", "Most arguments of a function."),
		fact("max_prepared_transactions", count, strconv.Itoa(math.MaxInt32), "Prepared transactions have no limit."),
		fact("block_size", count, "8192", "Size of a page in pg_class.relpages."),
		{name: "max_connections", form: count, description: "Most sessions at a time (--max-connections).",
			show: func(s *Session) string { return strconv.Itoa(s.manager.opts.MaxSessions) }},
		{name: "ssl", form: boolean, description: "Whether the server offers TLS.",
			show: func(s *Session) string { return onOff(s.manager.opts.TLS) }},
	}
}

// fixed returns a setting that clients may set, but only to the values under
// which PostgreSQL behaves as pgdoc does. The first is the initial one.
func fixed(name string, f form, allowed ...string) *setting {
	return &setting{name: name, initial: allowed[0], form: f, description: "Only this behaviour is supported.",
		check: func(_ *Session, v value) (value, error) {
			if !slices.ContainsFunc(allowed, func(a string) bool { return strings.EqualFold(a, v.text) }) {
				return v, sqlerr.Unsupported(`the value "%s" of parameter "%s"`, v.text, name)
			}
			return v, nil
		}}
}

// inertSettings are those that tools and scripts set, and that change no answer here.
func inertSettings() []*setting {
	table := []*setting{
		fixed("array_nulls", boolean, "on"),
		fixed("transform_null_equals", boolean, "off"),
		fixed("quote_all_identifiers", boolean, "off"),
		fixed("default_with_oids", boolean, "off"),
		fixed("exit_on_error", boolean, "off"),
		fixed("password_encryption", choice("md5", "scram-sha-256"), "scram-sha-256"),
		fixed("default_tablespace", text, "", "pg_default"),
		fixed("temp_tablespaces", text, "", "pg_default"),
		fixed("timezone_abbreviations", text, "Default"),
	}
	for _, name := range []string{"lc_messages", "lc_monetary", "lc_numeric", "lc_time"} {
		table = append(table, fixed(name, text, "C", "POSIX", "C.UTF-8", ""))
	}
	for _, group := range []struct {
		form
		initial, names string
	}{
		{boolean, "on", `check_function_bodies row_security escape_string_warning synchronize_seqscans geqo parallel_leader_participation
			enable_async_append enable_bitmapscan enable_gathermerge enable_hashagg enable_hashjoin enable_incremental_sort
			enable_indexonlyscan enable_indexscan enable_material enable_memoize enable_mergejoin enable_nestloop
			enable_parallel_append enable_parallel_hash enable_partition_pruning enable_sort enable_tidscan`},
		{boolean, "off", "jit enable_partitionwise_aggregate enable_partitionwise_join track_io_timing track_counts trace_sort lo_compat_privileges"},
		{count, "0", `max_parallel_workers max_parallel_workers_per_gather max_parallel_maintenance_workers effective_io_concurrency
			tcp_keepalives_count gin_fuzzy_search_limit vacuum_cost_limit vacuum_freeze_min_age commit_delay commit_siblings`},
		{boolean, "off", "log_duration log_lock_waits log_statement_stats debug_print_parse debug_print_plan debug_print_rewritten"},
		{text, "-1", "log_min_duration_statement log_temp_files log_parameter_max_length"},
		{text, "error", "log_min_messages log_min_error_statement"},
		{choice("terse", "default", "verbose"), "default", "log_error_verbosity"},
		{count, "8", "join_collapse_limit from_collapse_limit"},
		{count, "12", "geqo_threshold"},
		{count, "100", "default_statistics_target"},
		{cost, "1", "seq_page_cost hash_mem_multiplier"},
		{cost, "4", "random_page_cost"},
		{cost, "0", `cpu_tuple_cost cpu_index_tuple_cost cpu_operator_cost parallel_setup_cost parallel_tuple_cost
			cursor_tuple_fraction jit_above_cost jit_inline_above_cost jit_optimize_above_cost recursive_worktable_factor`},
		{memory(0), "64MB", `maintenance_work_mem temp_buffers effective_cache_size gin_pending_list_limit
			min_parallel_table_scan_size min_parallel_index_scan_size max_stack_depth wal_skip_threshold logical_decoding_work_mem`},
		{duration, "0", "deadlock_timeout tcp_user_timeout client_connection_check_interval vacuum_cost_delay"},
		{seconds, "0", "tcp_keepalives_idle tcp_keepalives_interval"},
		{choice("local", "remote_write", "remote_apply", "on", "off"), "on", "synchronous_commit"},
		{choice("auto", "force_generic_plan", "force_custom_plan"), "auto", "plan_cache_mode"},
		{choice("off", "on", "regress"), "off", "force_parallel_mode"},
		{choice("partition", "on", "off"), "partition", "constraint_exclusion"},
		{choice("safe_encoding", "on", "off"), "safe_encoding", "backslash_quote"},
		{choice("content", "document"), "content", "xmloption"},
		{choice("pglz", "lz4"), "pglz", "default_toast_compression"},
		{choice("none", "ddl", "mod", "all"), "none", "log_statement"},
		{choice("none", "cache", "snapshot"), "none", "stats_fetch_consistency"},
		{choice("auto", "regress", "on", "off"), "off", "compute_query_id"},
		{choice("base64", "hex"), "base64", "xmlbinary"},
		{text, "pg_catalog.simple", "default_text_search_config"},
	} {
		for _, name := range strings.Fields(group.names) {
			table = append(table, &setting{name: name, initial: group.initial, form: group.form, description: "Accepted for compatibility; has no effect."})
		}
	}
	return table
}
