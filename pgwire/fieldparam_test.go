package pgwire_test

import (
	"slices"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/pgdoc/pgdoc/test/pgdoctest"
)

// A driver that encodes by the described type of a parameter can send any kind of value to a field.
func TestParametersFollowFields(t *testing.T) {
	ctx := t.Context()
	conn, err := pgx.Connect(ctx, pgdoctest.URL(t))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close(ctx)
	for _, change := range []string{
		`CREATE TABLE things (id int PRIMARY KEY) USING document;
		 INSERT INTO things VALUES (1, '{"v": 36}'), (2, '{"v": 1.5}'), (3, '{"v": true}'), (4, '{"v": "Ada"}'), (5, '{"v": "2024-05-06T07:00:00Z"}')`,
		"CREATE INDEX ON things (v)", // the prepared statements are now planned again
	} {
		if _, err := conn.Exec(ctx, change); err != nil {
			t.Fatal(err)
		}
		for _, c := range []struct {
			where string
			arg   any
			want  []int32
		}{
			{"v = $1", 36, []int32{1}},
			{"v = $1", 1.5, []int32{2}},
			{"v = $1", true, []int32{3}},
			{"v = $1", "Ada", []int32{4}},
			{"v = $1", nil, nil},
			{"v IN ($1, 'Ada') OR id = $1", 36, []int32{1, 4}},
			{"v = ANY ($1)", []float64{36, 1.5}, []int32{1, 2}},
			{"v = ANY ($1)", []string{"Ada"}, []int32{4}},
			{"v::timestamptz < $1", time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC), []int32{5}},
		} {
			rows, _ := conn.Query(ctx, "SELECT id FROM things WHERE "+c.where+" ORDER BY id", c.arg)
			if got, err := pgx.CollectRows(rows, pgx.RowTo[int32]); err != nil || !slices.Equal(got, c.want) {
				t.Errorf("%s with %#v: got %v, %v; want %v", c.where, c.arg, got, err, c.want)
			}
		}
	}
}
