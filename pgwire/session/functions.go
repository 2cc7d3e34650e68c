package session

import (
	"context"
	"maps"
	"math"
	"net"
	"runtime"
	"slices"
	"time"

	"github.com/pgdoc/pgdoc/planner"
	"github.com/pgdoc/pgdoc/sql/datetime"
	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// Define adds the functions that concern the connection to r.
func Define(r *function.Registry) {
	sig, text, boolean := function.Sig, types.Text, types.Bool
	r.Add(
		sessionFunction("current_setting", sig(text), text, currentSetting).Stable(),
		sessionFunction("current_setting", sig(text, boolean), text, currentSetting).Stable(),
		sessionFunction("set_config", sig(text, text, boolean), text, setConfig).OnNull(),
		sessionFunction("pg_notify", sig(text, text), types.Void, func(s *Session, args []types.Value) (types.Value, error) {
			return types.NewText(""), s.notify(args[0].Text(), args[1].Text())
		}).OnNull(),
		function.Func{Name: "pg_listening_channels", Result: text, Volatility: function.Stable, Rows: listeningChannels},
		sessionFunction("pg_cancel_backend", sig(types.Int4), boolean, func(s *Session, args []types.Value) (types.Value, error) {
			return s.signal(args[0], "cancel", (*Session).cancelStatement)
		}),
		sessionFunction("pg_terminate_backend", sig(types.Int4, types.Int8), boolean, terminateBackend).Named("pid", "timeout").Defaulting("0"),
		sessionFunction("pgdoc_cursor_row", sig(text, types.RegClass), types.TID, cursorRow),
		sessionFunction("pg_sleep", sig(types.Float8), types.Void, func(s *Session, args []types.Value) (types.Value, error) {
			return s.sleep(args[0].Float())
		}),
		sessionFunction("pg_sleep_for", sig(types.Interval), types.Void, func(s *Session, args []types.Value) (types.Value, error) {
			span := args[0].Interval()
			return s.sleep((float64(span.Months)*30+float64(span.Days))*86400 + float64(span.Micros)/1e6)
		}),
		sessionFunction("pg_sleep_until", sig(types.TimestampTZ), types.Void, func(s *Session, args []types.Value) (types.Value, error) {
			return s.sleep((float64(args[0].Int()) - float64(timestamp(time.Now()).Int())) / 1e6)
		}),
		sessionFact("pg_backend_pid", types.Int4, func(s *Session) types.Value { return types.NewInt(int64(s.pid)) }),
		sessionFact("version", text, func(*Session) types.Value {
			return types.NewText("PostgreSQL " + ServerVersion + " (pgdoc) on " + runtime.GOARCH + "-" + runtime.GOOS + ", compiled by " + runtime.Version() + ", 64-bit")
		}),
		sessionFact("current_query", text, func(s *Session) types.Value { return types.NewText(s.text) }),
		sessionFact("pg_client_encoding", types.Name, func(s *Session) types.Value { return types.NewText(s.charset.Name) }),
		sessionFact("pg_postmaster_start_time", types.TimestampTZ, func(s *Session) types.Value { return timestamp(s.manager.started) }),
		sessionFact("pg_is_in_recovery", boolean, func(*Session) types.Value { return types.NewBool(false) }),
		sessionFact("pg_conf_load_time", types.TimestampTZ, func(s *Session) types.Value { return timestamp(s.manager.started) }),
		sessionFact("pg_jit_available", boolean, func(*Session) types.Value { return types.NewBool(false) }),
		// These are NULL on a server that is not a standby.
		sessionFact("pg_last_xact_replay_timestamp", types.TimestampTZ, func(*Session) types.Value { return types.Null }),
		sessionFact("pg_last_wal_receive_lsn", types.LSN, func(*Session) types.Value { return types.Null }),
		sessionFact("pg_last_wal_replay_lsn", types.LSN, func(*Session) types.Value { return types.Null }),
		sessionFact("inet_client_addr", types.Inet, func(s *Session) types.Value { return s.host(s.login.Client) }),
		sessionFact("inet_server_addr", types.Inet, func(s *Session) types.Value { return s.host(s.login.Server) }),
		sessionFact("inet_client_port", types.Int4, func(s *Session) types.Value { return port(s.login.Client) }),
		sessionFact("inet_server_port", types.Int4, func(s *Session) types.Value { return port(s.login.Server) }),
	)
}

func caller(c *function.Call) *Session { return c.Session.(*planner.Session).Host.(*Session) }

func sessionFunction(name string, args []*types.Type, result *types.Type, eval func(*Session, []types.Value) (types.Value, error)) function.Func {
	return function.Scalar(name, args, result, func(c *function.Call, args []types.Value) (types.Value, error) {
		return eval(caller(c), args)
	}).Volatile()
}

func sessionFact(name string, result *types.Type, get func(*Session) types.Value) function.Func {
	return sessionFunction(name, nil, result, func(s *Session, _ []types.Value) (types.Value, error) { return get(s), nil }).Stable()
}

func currentSetting(s *Session, args []types.Value) (types.Value, error) {
	text, err := s.Setting(args[0].Text())
	if err != nil && len(args) > 1 && args[1].Bool() {
		return types.Null, nil
	}
	return types.NewText(text), err
}

func setConfig(s *Session, args []types.Value) (_ types.Value, err error) {
	name, local := args[0].Text(), args[2].Bool()
	switch {
	case args[0].IsNull():
		err = sqlerr.New(sqlerr.NullValueNotAllowed, "SET requires parameter name")
	case args[1].IsNull():
		err = s.reset(name, local)
	default:
		err = s.set(name, args[1].Text(), local)
	}
	if err != nil {
		return types.Null, err
	}
	return currentSetting(s, args[:1])
}

func listeningChannels(c *function.Call, _ []types.Value) (function.Rows, error) {
	var names []types.Value
	for _, name := range slices.Sorted(maps.Keys(caller(c).channels)) {
		names = append(names, types.NewText(name))
	}
	return function.RowsOf(names), nil
}

// signal acts on another session, if this one may.
func (s *Session) signal(pid types.Value, verb string, act func(*Session)) (types.Value, error) {
	target := s.manager.find(int32(pid.Int()))
	if target == nil {
		s.notice("WARNING", sqlerr.New(sqlerr.Warning, "PID %d is not a PostgreSQL backend process", pid.Int()))
		return types.NewBool(false), nil
	}
	if !s.planner.MaySignal(target.activity.User) {
		return types.Null, sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied to %s the work of process %d", verb, pid.Int()).
			WithDetail("Only a superuser, or a member of the role of that process, may do so.")
	}
	act(target)
	return types.NewBool(true), s.Interrupted()
}

func (s *Session) terminateByCommand() {
	s.Terminate(sqlerr.New(sqlerr.AdminShutdown, "terminating connection due to administrator command"))
}

func terminateBackend(s *Session, args []types.Value) (types.Value, error) {
	if args[1].Int() < 0 {
		return types.Null, sqlerr.New(sqlerr.NumericValueOutOfRange, `"timeout" must not be negative`)
	}
	var closed chan struct{}
	found, err := s.signal(args[0], "terminate", func(target *Session) { closed = target.closed; target.terminateByCommand() })
	if err != nil || closed == nil || args[1].Int() == 0 {
		return found, err
	}
	return types.NewBool(s.await(closed, float64(args[1].Int())/1000)), s.Interrupted()
}

// await reports whether done was closed within some seconds, and before a cancellation.
func (s *Session) await(done <-chan struct{}, seconds float64) bool {
	ctx, cancel := context.WithTimeout(s.ctx.Context, time.Duration(min(seconds, math.MaxInt32)*float64(time.Second)))
	defer cancel()
	select {
	case <-done:
		return true
	case <-ctx.Done():
		return false
	}
}

func (s *Session) sleep(seconds float64) (types.Value, error) {
	if seconds > 0 {
		s.await(nil, seconds)
	}
	return types.NewText(""), s.Interrupted()
}

func (s *Session) host(addr net.Addr) types.Value {
	if tcp, ok := addr.(*net.TCPAddr); ok {
		if v, err := types.Inet.Parse(s.env, tcp.IP.String()); err == nil {
			return v
		}
	}
	return types.Null
}

func timestamp(t time.Time) types.Value { return types.NewInt(int64(datetime.FromGo(t))) }

func port(addr net.Addr) types.Value {
	if tcp, ok := addr.(*net.TCPAddr); ok {
		return types.NewInt(int64(tcp.Port))
	}
	return types.Null
}
