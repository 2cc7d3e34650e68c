package text

import (
	"math"
	"strings"
	"unicode/utf8"

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// unit is what the positions in a string count. A bit string holds a bit in each byte.
type unit bool

const (
	characters unit = true
	octets     unit = false
)

func (u unit) count(s string) int {
	if u == characters {
		return utf8.RuneCountInString(s)
	}
	return len(s)
}

// offset returns the length in bytes of the first n units of s.
func (u unit) offset(s string, n int64) int {
	clamped := int(min(max(n, 0), int64(len(s))))
	if u == characters {
		return types.CharOffset(s, clamped)
	}
	return clamped
}

// defineSequences defines what is the same for characters, bytes and bits.
func defineSequences(r *function.Registry) {
	text, integer := types.Text, types.Int4
	for _, t := range []*types.Type{text, types.Bytea, types.Bit} {
		u := unit(t == text)
		r.Add(
			scalar("length", integer, measure(u.count), t),
			scalar("substring", t, u.substring, t, integer),
			scalar("substring", t, u.substring, t, integer, integer),
			scalar("overlay", t, u.overlay, t, t, integer),
			scalar("overlay", t, u.overlay, t, t, integer, integer),
		)
		if t != types.Bit {
			r.Add(
				scalar("substr", t, u.substring, t, integer),
				scalar("substr", t, u.substring, t, integer, integer),
				scalar("position", integer, u.position, t, t),
				scalar("octet_length", integer, measure(octets.count), t),
				scalar("bit_length", integer, measure(func(s string) int { return 8 * len(s) }), t),
			)
		}
	}
	paddedLength := measure(func(s string) int { return characters.count(unpadded(s)) })
	for _, name := range []string{"char_length", "character_length"} {
		r.Add(scalar(name, integer, measure(characters.count), text), scalar(name, integer, paddedLength, types.BPChar))
	}
	r.Add(
		scalar("length", integer, paddedLength, types.BPChar),
		scalar("octet_length", integer, measure(octets.count), types.BPChar),
		scalar("octet_length", integer, measure(func(s string) int { return (len(s) + 7) / 8 }), types.Bit),
		scalar("bit_length", integer, measure(octets.count), types.Bit),
		scalar("position", integer, bitPosition, types.Bit, types.Bit),
		scalar("strpos", integer, characters.position, text, text),
		scalar("starts_with", types.Bool, predicate(strings.HasPrefix), text, text),
		scalar("^@", types.Bool, predicate(strings.HasPrefix), text, text),
		scalar("left", text, left, text, integer),
		scalar("right", text, right, text, integer),

		scalar("textcat", text, concatenate, text, text),
		scalar("||", text, concatenate, text, text),
		scalar("||", types.Bytea, concatenate, types.Bytea, types.Bytea),
		scalar("||", types.Varbit, concatenate, types.Varbit, types.Varbit),
		scalar("||", text, afterCast(r, 1, concatenate), text, types.AnyNonArray).Printing(),
		scalar("||", text, afterCast(r, 0, concatenate), types.AnyNonArray, text).Printing(),
	)
}

func errNegativeSubstring() error {
	return sqlerr.New(sqlerr.SubstringError, "negative substring length not allowed")
}

func (u unit) substring(_ *function.Call, args []types.Value) (types.Value, error) {
	s, start := args[0].Text(), args[1].Int()-1
	s = s[u.offset(s, start):]
	if len(args) > 2 {
		if args[2].Int() < 0 {
			return types.Null, errNegativeSubstring()
		}
		s = s[:u.offset(s, args[2].Int()+min(start, 0))]
	}
	return types.NewText(s), nil
}

func (u unit) overlay(_ *function.Call, args []types.Value) (types.Value, error) {
	s, insert, start := args[0].Text(), args[1].Text(), args[2].Int()
	end := start + int64(u.count(insert))
	if len(args) > 3 {
		end = start + args[3].Int()
	}
	switch {
	case start <= 0:
		return types.Null, errNegativeSubstring()
	case end > math.MaxInt32:
		return types.Null, types.Int4.OutOfRange()
	}
	result := s[:u.offset(s, start-1)] + insert + s[u.offset(s, end-1):]
	return types.NewText(result), types.CheckLength(int64(len(result)))
}

func (u unit) position(_ *function.Call, args []types.Value) (types.Value, error) {
	before, _, found := strings.Cut(args[0].Text(), args[1].Text())
	if !found {
		return types.NewInt(0), nil
	}
	return types.NewInt(int64(u.count(before) + 1)), nil
}

// bitPosition finds nothing in an empty string, not even another.
func bitPosition(c *function.Call, args []types.Value) (types.Value, error) {
	if args[0].Text() == "" {
		return types.NewInt(0), nil
	}
	return octets.position(c, args)
}

func left(_ *function.Call, args []types.Value) (types.Value, error) {
	s, n := args[0].Text(), args[1].Int()
	if n < 0 {
		n += int64(characters.count(s))
	}
	return types.NewText(s[:characters.offset(s, n)]), nil
}

func right(_ *function.Call, args []types.Value) (types.Value, error) {
	s, skip := args[0].Text(), -args[1].Int()
	if skip <= 0 {
		skip += int64(characters.count(s))
	}
	return types.NewText(s[characters.offset(s, skip):]), nil
}

func concatenate(_ *function.Call, args []types.Value) (types.Value, error) {
	a, b := args[0].Text(), args[1].Text()
	if err := types.CheckLength(int64(len(a) + len(b))); err != nil {
		return types.Null, err
	}
	return types.NewText(a + b), nil
}

// afterCast returns eval with one of its arguments, of any type, first cast to text.
func afterCast(r *function.Registry, position int, eval function.Eval) function.Eval {
	type state struct {
		cast function.Eval
		call function.Call
		args [2]types.Value
	}
	return func(c *function.Call, args []types.Value) (types.Value, error) {
		s, ok := c.Cache.(*state)
		if !ok {
			conversion, _ := r.Convert(c.ArgTypes[position], types.Text, function.Explicit) // every type has one
			s = &state{cast: conversion.Eval, call: function.Call{ArgTypes: c.ArgTypes[position:][:1], Result: types.Text}}
			c.Cache = s
		}
		if s.cast == nil || args[position].IsNull() {
			return eval(c, args)
		}
		s.call.Env = c.Env
		v, err := s.cast(&s.call, args[position:][:1])
		if err != nil {
			return types.Null, err
		}
		copy(s.args[:], args)
		s.args[position] = v
		return eval(c, s.args[:len(args)])
	}
}
