package regex

import (
	"context"
	"strings"
	"testing"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// matches writes each match as its groups between slashes, with - for an absent one.
func matches(pattern, letters, subject string) (string, error) {
	var flags Flags
	for _, letter := range letters {
		flags.Set(letter)
	}
	re, err := Compile(pattern, flags)
	if err != nil {
		return "", err
	}
	var all []string
	for m, err := range re.All(context.Background(), subject, 0) {
		if err != nil {
			return "", err
		}
		groups := make([]string, re.Groups()+1)
		for i := range groups {
			var ok bool
			if groups[i], ok = m.Group(subject, i); !ok {
				groups[i] = "-"
			}
		}
		all = append(all, strings.Join(groups, "/"))
	}
	return strings.Join(all, " "), nil
}

func TestMatches(t *testing.T) {
	for _, c := range []struct{ pattern, flags, subject, want string }{
		{`a|ab|abc`, "", "abcd", "abc"},
		{`(\d+)-(x)?`, "", "12-x 3-", "12-x/12/x 3-/3/-"},
		{`x*?(\d{1,3})`, "", "x123", "x1/1 2/2 3/3"},
		{`(.*?)(\d+)(.*)`, "", "ab12c", "ab1/ab/1/ 2//2/"},
		{`(a|ab)(c|bcd)?(d*)`, "", "abcd", "abcd/ab/c/d"},
		{`(.+)+`, "", "abc", "abc/c"},
		{`(a|ab|c)*d`, "", "cabd", "cabd/ab"},
		{`x*?(abc|a)`, "", "xabc", "xa/a"},
		{`\m(a|ab)`, "", "ab", "ab/ab"},
		{`a*`, "", "baaé", " aa  "},
		{`^a`, "", "aa\na", "a"},
		{`^a.`, "n", "a\nab", "ab"},
		{`a.b`, "", "a\nb", "a\nb"},
		{`é[[:upper:]]`, "i", "éa Éa", "éa"},
		{`\mb\w*\M`, "", "ab bc", "bc"},
		{`\yb`, "", "bb b", "b b"},
		{`(\w)\1`, "", "abbé cc", "bb/b cc/c"},
		{`(?<=é)\d(?!0)`, "", "é10 é2", "2"},
		{`a b # c`, "x", "ab", "ab"},
		{`***=a.`, "", "ab a.", "a."},
		{`\(a\)\{2\}+`, "b", "aa+", "aa+/a"},
		{`[]a-]\u0041\x42\103`, "", "-ABC", "-ABC"},
	} {
		if got, err := matches(c.pattern, c.flags, c.subject); got != c.want || err != nil {
			t.Errorf("%q ~ %s: got %q, %v; want %q", c.subject, c.pattern, got, err, c.want)
		}
	}
}

func TestInvalidPatterns(t *testing.T) {
	for _, pattern := range []string{`(`, `a)`, `[a`, `*a`, `a**`, `a{2,1}`, `a{256}`, `\1`, `\q`, `[z-a]`, `[[:no:]]`, `(?z)`, strings.Repeat("(", 1e4)} {
		if _, err := Compile(pattern, Flags{}); sqlerr.CodeOf(err) != sqlerr.InvalidRegularExpression {
			t.Errorf("%.20s: got %v", pattern, err)
		}
	}
}

func TestNestedQuantifiersDoNotBacktrack(t *testing.T) {
	if got, err := matches(`^(a+)+b`, "", strings.Repeat("a", 1e4)); got != "" || err != nil {
		t.Errorf("got %.20q, %v", got, err)
	}
}

func FuzzMatches(f *testing.F) {
	f.Add(`(a|b\1)*?[^[:alpha:]]{2}(?=c)`, "ab12c")
	f.Fuzz(func(t *testing.T, pattern, subject string) {
		if _, err := matches(strings.ToValidUTF8(pattern, "?"), "", strings.ToValidUTF8(subject, "?")); err != nil && sqlerr.CodeOf(err) == "" {
			t.Fatalf("an error without a SQLSTATE: %v", err)
		}
	})
}
