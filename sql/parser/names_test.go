package parser

import (
	"slices"
	"testing"
)

func TestSplitNames(t *testing.T) {
	for list, want := range map[string][]string{
		` `: nil, `"$user", Public`: {"$user", "public"}, `"a""B" ,c`: {`a"B`, "c"}, `""`: {""},
	} {
		if got, ok := SplitNames(list, ','); !ok || !slices.Equal(got, want) {
			t.Errorf("%q: got %q, %v", list, got, ok)
		}
	}
	for _, list := range []string{`a,`, `,a`, `a b`, `"a`, `"a"b`} {
		if got, ok := SplitNames(list, ','); ok {
			t.Errorf("%q: accepted as %q", list, got)
		}
	}
}

func TestRedact(t *testing.T) {
	got := Redact(`ALTER ROLE "A" /* s1 */ PASSWORD E's2\'' $x$s3$x$ U&'s4' 's5', 1.5=$1 's6`)
	if want := `ALTER ROLE "A" PASSWORD ? ? ? ?, ?=$1 ?`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
