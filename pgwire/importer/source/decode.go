package source

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

const byteOrderMark = "\ufeff"

var foreignFormats = []struct{ magic, name string }{
	{"PK\x03\x04", "a ZIP archive or a spreadsheet"}, {"\xd0\xcf\x11\xe0", "an Excel workbook"},
	{"\xfd7zXZ", "compressed with xz"}, {"\x28\xb5\x2f\xfd", "compressed with zstd"}, {"BZh91AY", "compressed with bzip2"},
}

// Open returns the content of a file that may be gzipped, without a byte-order
// mark. UTF-16 and UTF-32 become UTF-8; marked says that the content is now that.
func Open(file io.Reader) (content io.Reader, marked bool, err error) {
	in := bufio.NewReaderSize(&sticky{in: file}, bufferSize)
	if head, _ := in.Peek(2); string(head) == "\x1f\x8b" {
		unzipped, err := gzip.NewReader(in)
		if err != nil {
			return nil, false, fmt.Errorf("the gzip file is damaged: %w", err)
		}
		in = bufio.NewReaderSize(&sticky{in: unzipped, context: "the gzip file is damaged or cut short: "}, bufferSize)
	}
	head, _ := in.Peek(1024) // an error comes again with the next read
	for _, f := range foreignFormats {
		if bytes.HasPrefix(head, []byte(f.magic)) {
			return nil, false, fmt.Errorf("the file is %s; save or unpack it as text", f.name)
		}
	}
	if wide := wideEncoding(head); wide != nil {
		return wide.NewDecoder().Reader(in), true, nil
	}
	if bytes.HasPrefix(head, []byte(byteOrderMark)) {
		_, err = in.Discard(len(byteOrderMark))
		return in, true, err
	}
	return in, false, nil
}

// sticky repeats its reader's first error, which a Peek would otherwise swallow.
type sticky struct {
	in      io.Reader
	context string
	err     error
}

func (s *sticky) Read(b []byte) (n int, err error) {
	if s.err == nil {
		if n, s.err = s.in.Read(b); s.err != nil && !errors.Is(s.err, io.EOF) {
			s.err = fmt.Errorf("%s%w", s.context, s.err)
		}
	}
	return n, s.err
}

// wideEncoding recognises UTF-32 by its mark, and UTF-16 by that or by its zeros.
func wideEncoding(head []byte) encoding.Encoding {
	var zeros [2]int
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	switch s := string(head); {
	case strings.HasPrefix(s, "\xff\xfe\x00\x00"), strings.HasPrefix(s, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case strings.HasPrefix(s, "\xff\xfe"), zeros[1] > len(head)/8+2*zeros[0]:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case strings.HasPrefix(s, "\xfe\xff"), zeros[0] > len(head)/8+2*zeros[1]:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// decode returns a file as valid UTF-8 whose lines end in "\n".
func decode(file io.Reader, options Options) (*bufio.Reader, error) {
	content, marked, err := Open(file)
	if err != nil {
		return nil, err
	}
	if options.Encoding != "" && !marked {
		named, err := ianaindex.IANA.Encoding(options.Encoding)
		if err != nil || named == nil {
			return nil, fmt.Errorf("unknown encoding %q; try a name such as utf-8, windows-1251 or shift_jis", options.Encoding)
		}
		if marked = true; named != unicode.UTF8 {
			content = named.NewDecoder().Reader(content)
		}
	}
	return bufio.NewReaderSize(transform.NewReader(content, &decoder{isUTF8: marked, line: 1, note: options.Note}), bufferSize), nil
}

// decoder takes a file for UTF-8 or Windows-1252, by the first character that is
// not ASCII, and refuses whatever contradicts that later.
type decoder struct {
	transform.NopResetter
	isUTF8, isWindows bool
	afterReturn       bool
	run               int // of bytes beyond ASCII
	line              int
	note              func(string)
}

// maxAccents is the longest run of bytes beyond ASCII that passes as Western text.
const maxAccents = 3

func (d *decoder) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		if len(dst)-written < utf8.UTFMax {
			return written, read, transform.ErrShortDst
		}
		c := src[read]
		if c >= utf8.RuneSelf {
			if !atEOF && !utf8.FullRune(src[read:]) {
				return written, read, transform.ErrShortSrc
			}
			r, size, err := d.character(src[read:])
			if err != nil {
				return written, read, err
			}
			written, read, d.afterReturn = written+utf8.EncodeRune(dst[written:], r), read+size, false
			continue
		}
		read++
		joined := c == '\n' && d.afterReturn
		d.afterReturn, d.run = c == '\r', 0
		switch {
		case c >= ' ':
		case joined, c == 0x1a: // the latter ends a DOS file
			continue
		case c == 0:
			return written, read, faultAt(d.line, "a zero byte: this is not a text file")
		case c == '\r' || c == '\n':
			c, d.line = '\n', d.line+1
		}
		dst[written] = c
		written++
	}
	return written, read, nil
}

// character reads one that is not ASCII.
func (d *decoder) character(src []byte) (r rune, size int, err error) {
	r, size = utf8.DecodeRune(src)
	switch valid := size > 1; {
	case valid && !d.isWindows:
		d.isUTF8 = true
		return r, size, nil
	case valid:
		return 0, 0, faultAt(d.line, "the text is partly UTF-8 and partly not; mend the file, or name its encoding with --encoding")
	case d.isUTF8:
		return 0, 0, faultAt(d.line, "the byte %#x is not UTF-8, as the rest of the file is; mend the file, or name its encoding with --encoding", src[0])
	}
	r = charmap.Windows1252.DecodeByte(src[0])
	if d.run++; r == utf8.RuneError || d.run > maxAccents {
		return 0, 0, faultAt(d.line, "the text is neither UTF-8 nor Windows-1252; name its encoding with --encoding")
	}
	if !d.isWindows {
		d.isWindows = true
		d.note(fmt.Sprintf("line %d is not UTF-8, so the file is read as Windows-1252, where %#x is %q; --encoding names another", d.line, src[0], r))
	}
	return r, 1, nil
}
