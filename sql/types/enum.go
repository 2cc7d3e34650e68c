package types

import (
	"cmp"
	"slices"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// NewEnum returns an enum type with labels in ascending order.
func NewEnum(oid, arrayOID, schema OID, name string, labels []Label) *Type {
	return withArray(arrayOID, &Type{
		OID: oid, Name: name, Schema: schema, Kind: KindFloat, Len: 4, Category: CategoryEnum, Labels: labels,
		IO: IO{Input: inputEnum, Output: outputEnum, Receive: receiveEnum, Send: outputEnum},
	})
}

func inputEnum(_ *Env, t *Type, s string) (Value, error) {
	for _, label := range t.Labels {
		if label.Name == s {
			return NewFloat(label.Order), nil
		}
	}
	return Null, sqlerr.New(sqlerr.InvalidTextRepresentation, `invalid input value for enum %s: "%s"`, t, s)
}

func receiveEnum(env *Env, t *Type, b []byte) (Value, error) {
	name, err := Text.Receive(env, Text, b)
	if err != nil {
		return Null, err
	}
	return inputEnum(env, t, name.Text())
}

func outputEnum(_ *Env, t *Type, dst []byte, v Value) []byte {
	i, found := slices.BinarySearchFunc(t.Labels, v.Float(), func(l Label, order float64) int { return cmp.Compare(l.Order, order) })
	if !found {
		panic(sqlerr.New(sqlerr.InvalidBinaryRepresentation, "invalid internal value for enum %s: %v", t, v.Float()))
	}
	return append(dst, t.Labels[i].Name...)
}
