package source

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// load returns the documents of a file, compacted, one a line.
func load(file string, options Options) (string, error) {
	var out bytes.Buffer
	for document, err := range Documents(iotest.HalfReader(strings.NewReader(file)), options) {
		if err == nil {
			err = json.Compact(&out, document.JSON)
		}
		if err != nil {
			return "", err
		}
		out.WriteByte('\n')
	}
	return out.String(), nil
}

func encoded(e encoding.Encoding) func(string) string {
	return func(s string) string {
		out, err := e.NewEncoder().String(s)
		if err != nil {
			panic(err)
		}
		return out
	}
}

func gzipped(s string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write([]byte(s))
	_ = w.Close()
	return b.String()
}

const (
	people = `{"name":"Zoë, \"Z\"","zip":"02134","price":1234.50,"card":123456789012345678901234,"ok":true}
{"name":"5 €","zip":"10001","price":-0.25,"card":7}
`
	peopleCSV = `name,zip,price,card,ok
"Zoë, ""Z""",02134,1234.50,123456789012345678901234,TRUE
5 €,10001,-0.25,7,
`
)

func TestFileForms(t *testing.T) {
	first, second, _ := strings.Cut(people, "\n")
	separated := func(by string) string {
		return strings.ReplaceAll(strings.ReplaceAll(peopleCSV, ",", by), "Zoë"+by, "Zoë,")
	}
	layouts := map[string]string{
		"lines":         people,
		"array":         "[\n  " + first + ",\n  " + second + "]\n",
		"indented":      strings.ReplaceAll(people, `,"`, ",\n  \""),
		"commas":        peopleCSV,
		"semicolons":    separated(";"),
		"tabs":          separated("\t"),
		"bars":          separated("|"),
		"spaced":        separated(", "),
		"declared":      "sep=;\n" + separated(";"),
		"title":         "Customers, as of May\n\n" + peopleCSV,
		"padded title":  "Customers;;;;\n;;;;\n" + separated(";"),
		"trailing":      strings.ReplaceAll(peopleCSV, "\n", ",\n"),
		"decimal comma": strings.NewReplacer("1234.50", "1.234,50", "0.25", "0,25").Replace(separated(";")),
		"grouped":       strings.Replace(peopleCSV, "1234.50", `"1,234.50"`, 1),
	}
	savings := map[string]func(string) string{
		"clean":           func(s string) string { return s },
		"mark":            encoded(unicode.UTF8BOM),
		"UTF-16LE":        encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16BE":        encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"UTF-16 unmarked": encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"UTF-32":          encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
		"Windows-1252":    encoded(charmap.Windows1252),
		"CRLF":            strings.NewReplacer("\n", "\r\n").Replace,
		"CR":              strings.NewReplacer("\n", "\r").Replace,
		"blank lines":     strings.NewReplacer("\n", "\n\n \n").Replace,
		"no last newline": func(s string) string { return strings.TrimSuffix(s, "\n") },
		"gzip":            gzipped,
	}
	for layout, text := range layouts {
		for saving, save := range savings {
			if got, err := load(save(text), Options{}); got != people || err != nil {
				t.Errorf("%s, %s: got\n%s%v", layout, saving, got, err)
			}
		}
	}
}

func TestCells(t *testing.T) {
	for _, c := range []struct {
		file    string
		options Options
		want    string
	}{
		{"a,b\n\"x\r\ny\",5\" disk\n", Options{}, `{"a":"x\ny","b":"5\" disk"}`},
		{"tel,id,n\n+4420,12E3,1.5e-7\n", Options{}, `{"tel":"+4420","id":"12E3","n":1.5e-7}`},
		{"name\nAda\nBo;Cy\n", Options{}, `{"name":"Ada"} {"name":"Bo;Cy"}`},
		{"a;b\n1.234;2,5\n", Options{}, `{"a":1234,"b":2.5}`},
		{"a;b\n1.234;x\n", Options{Decimal: '.'}, `{"a":1.234,"b":"x"}`},
		{"a,b\n1.234,2\n", Options{Text: []string{"b"}}, `{"a":1.234,"b":"2"}`},
		{"x,y\na,b\n1,2\n", Options{HeaderLine: 2}, `{"a":1,"b":2}`},
		{"a;b,c\n1;2,x\n", Options{Delimiter: ','}, `{"a;b":"1;2","c":"x"}`},
		{"a\n\xcf\xf0\xe8\xe2\xe5\xf2\n", Options{Encoding: "windows-1251"}, `{"a":"Привет"}`},
		{"{\"a\":\"}\\\\\"}\n\ufeff{}[]", Options{}, `{"a":"}\\"} {}`},
		{"a;b;c;d;tel\n1\u00a0234,50;\u22120,25;1'000;1 000,5;612 345 678\n", Options{}, `{"a":1234.50,"b":-0.25,"c":1000,"d":1000.5,"tel":"612 345 678"}`},
		{"a,b\n", Options{}, ``},
	} {
		got, err := load(c.file, c.options)
		if got = strings.ReplaceAll(strings.TrimSpace(got), "\n", " "); got != c.want || err != nil {
			t.Errorf("%q: got %s, %v; want %s", c.file, got, err, c.want)
		}
	}
}

func TestFaults(t *testing.T) {
	for file, want := range map[string]string{
		"":                              "the file is empty",
		"{}\n\n{\"a\":1,}\n":            "line 3: invalid character '}'",
		"{}\n{\"a\":1\n{}\n":            "line 3: invalid character '{' after object key:value pair, in the document that starts on line 2",
		"{}\n{\"a\":":                   "line 2: the file ends inside the document",
		"[{},\n{}":                      "line 2: the file ends inside an array",
		"[{},\n7]":                      "line 2: expected a document",
		"[{}\n{}]":                      "line 2: expected a comma",
		"a,b\n1,2\n3\n4,5\n":            "line 3: 1 cells, where the header on line 1 has 2",
		"a,b\n1,2\n3,4,5\n6,7\n":        "line 3: 3 cells",
		"a,b\n1,2\n3,\"x\n4,5\n":        "line 3: a quote opens here",
		"a,b\n1,2\n\"x\"y,2\n":          "line 3: text follows the closing quote",
		"a,a\n1,2\n":                    `line 1: the header names two columns "a"`,
		"a,,b\n1,2,3\n":                 "line 2: column 2 holds",
		"a;b,c\n1;2,3\n":                "line 1: both ',' and ';'",
		"a;b\nx;1.234\n":                `line 2: "1.234" in column "b" could have a decimal mark`,
		"a\né\n\xe9\n":                  "line 3: the byte 0xe9 is not UTF-8",
		"a\n\xe9\né\n":                  "line 3: the text is partly UTF-8",
		"a\n\xcf\xf0\xe8\xe2\xe5\xf2\n": "line 2: the text is neither UTF-8 nor Windows-1252",
		"PK\x03\x04":                    "the file is a ZIP archive",
		gzipped(people)[:len(people)/2]: "the gzip file is damaged or cut short",
	} {
		if _, err := load(file, Options{}); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v; want %s", file, err, want)
		}
	}
}

func TestAssumptionsAreNoted(t *testing.T) {
	var notes []string
	_, err := load("Stock\nitem,count\ncaf\xe9,1\ntea,2\nmilk,n/a\n", Options{Note: func(s string) { notes = append(notes, s) }})
	for _, want := range []string{"read as Windows-1252", `line 1 ("Stock") is above the header`, `"n/a" on line 5`} {
		if err != nil || !strings.Contains(strings.Join(notes, "\n"), want) {
			t.Errorf("notes %q lack %q (%v)", notes, want, err)
		}
	}
}

func FuzzDocuments(f *testing.F) {
	f.Add(people)
	f.Add("Title\n" + peopleCSV)
	f.Fuzz(func(t *testing.T, file string) {
		for document, err := range Documents(strings.NewReader(file), Options{}) {
			if err == nil && (!json.Valid(document.JSON) || document.JSON[0] != '{') {
				t.Fatalf("line %d is not an object: %s", document.Line, document.JSON)
			}
		}
	})
}
