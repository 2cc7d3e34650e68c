package charset

import (
	"math/bits"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/pgdoc/pgdoc/sql/sqlerr"
)

// Charset is a client encoding.
type Charset struct {
	Name  string
	alias string
	table *charmap.Charmap // nil if the bytes pass unchanged
}

// UTF8 is the server's encoding.
var UTF8 = &Charset{"UTF8", "UNICODE", nil}

var charsets = []*Charset{
	UTF8,
	{"SQL_ASCII", "", nil},
	{"LATIN1", "ISO88591", charmap.ISO8859_1},
	{"LATIN2", "ISO88592", charmap.ISO8859_2},
	{"LATIN3", "ISO88593", charmap.ISO8859_3},
	{"LATIN4", "ISO88594", charmap.ISO8859_4},
	{"LATIN5", "ISO88599", charmap.ISO8859_9},
	{"LATIN6", "ISO885910", charmap.ISO8859_10},
	{"LATIN7", "ISO885913", charmap.ISO8859_13},
	{"LATIN8", "ISO885914", charmap.ISO8859_14},
	{"LATIN9", "ISO885915", charmap.ISO8859_15},
	{"LATIN10", "ISO885916", charmap.ISO8859_16},
	{"ISO_8859_5", "", charmap.ISO8859_5},
	{"ISO_8859_6", "", charmap.ISO8859_6},
	{"ISO_8859_7", "", charmap.ISO8859_7},
	{"ISO_8859_8", "", charmap.ISO8859_8},
	{"KOI8R", "KOI8", charmap.KOI8R},
	{"KOI8U", "", charmap.KOI8U},
	{"WIN866", "WINDOWS866", charmap.CodePage866},
	{"WIN874", "WINDOWS874", charmap.Windows874},
	{"WIN1250", "WINDOWS1250", charmap.Windows1250},
	{"WIN1251", "WINDOWS1251", charmap.Windows1251},
	{"WIN1252", "WINDOWS1252", charmap.Windows1252},
	{"WIN1253", "WINDOWS1253", charmap.Windows1253},
	{"WIN1254", "WINDOWS1254", charmap.Windows1254},
	{"WIN1255", "WINDOWS1255", charmap.Windows1255},
	{"WIN1256", "WINDOWS1256", charmap.Windows1256},
	{"WIN1257", "WINDOWS1257", charmap.Windows1257},
	{"WIN1258", "WINDOWS1258", charmap.Windows1258},
}

// Lookup returns the encoding with a name, ignoring case and punctuation, or nil.
func Lookup(name string) *Charset {
	name = squeeze(name)
	for _, c := range charsets {
		if name != "" && (name == squeeze(c.Name) || name == c.alias) {
			return c
		}
	}
	return nil
}

func squeeze(name string) string {
	return strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' || '0' <= r && r <= '9' {
			return r
		}
		return -1
	}, strings.ToUpper(name))
}

// Converts reports whether the encoding differs from the server's.
func (c *Charset) Converts() bool { return c.table != nil }

// Decode returns the client's text as valid UTF-8 without zero bytes.
func (c *Charset) Decode(s string) (string, error) {
	if c.table == nil {
		return s, Validate(s)
	}
	var b strings.Builder
	for i := range len(s) {
		r := c.table.DecodeByte(s[i])
		if r == utf8.RuneError {
			return "", untranslatable(s[i:i+1], c, UTF8)
		}
		b.WriteRune(r)
	}
	return b.String(), Validate(b.String())
}

// Encode converts buf[from:] to the client's encoding in place. It writes "?"
// for a character that the encoding lacks, and reports the first such.
func (c *Charset) Encode(buf []byte, from int) ([]byte, error) {
	if c.table == nil {
		return buf, nil
	}
	var err error
	out := buf[:from]
	for _, r := range string(buf[from:]) {
		b, ok := c.table.EncodeRune(r)
		if !ok {
			if b = '?'; err == nil {
				err = untranslatable(string(r), UTF8, c)
			}
		}
		out = append(out, b)
	}
	return out, err
}

func untranslatable(char string, from, to *Charset) error {
	return sqlerr.New(sqlerr.UntranslatableCharacter,
		`character with byte sequence % #x in encoding "%s" has no equivalent in encoding "%s"`, char, from.Name, to.Name)
}

// Validate refuses text that is not UTF-8 or that holds a zero byte.
func Validate(s string) error {
	if utf8.ValidString(s) && strings.IndexByte(s, 0) < 0 {
		return nil
	}
	for {
		r, size := utf8.DecodeRuneInString(s)
		if r == 0 || r == utf8.RuneError && size == 1 {
			announced := max(1, min(bits.LeadingZeros8(^s[0]), utf8.UTFMax, len(s)))
			return sqlerr.New(sqlerr.CharacterNotInRepertoire, `invalid byte sequence for encoding "UTF8": % #x`, s[:announced])
		}
		s = s[size:]
	}
}
