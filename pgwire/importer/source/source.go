package source

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"path/filepath"
	"strings"
)

// MaxDocument is the most bytes that one document or record may take in a file.
const MaxDocument = 64 << 20

const bufferSize = 256 << 10

// Options overrule what would be detected.
type Options struct {
	// Format is "json", which includes JSON Lines, or "csv".
	Format string
	// Encoding is a name such as "windows-1251".
	Encoding string
	// Delimiter separates the cells of CSV.
	Delimiter byte
	// HeaderLine is the line of the names of the CSV columns.
	HeaderLine int
	// Decimal is the decimal mark in CSV, '.' or ','.
	Decimal byte
	// Text lists the CSV columns that stay strings.
	Text []string
	// Note is told of each assumption that the user should know of.
	Note func(string)
}

// Document is a JSON object and the line on which it starts. Its text is valid
// until the next is read.
type Document struct {
	Line int
	JSON []byte
}

// FormatOf returns the format that a file's name implies, or "".
func FormatOf(name string) string {
	switch filepath.Ext(strings.TrimSuffix(strings.ToLower(name), ".gz")) {
	case ".json", ".jsonl", ".ndjson":
		return "json"
	case ".csv", ".tsv":
		return "csv"
	case ".sql":
		return "mysql"
	}
	return ""
}

// Documents yields the documents of a file, and stops at the first error.
func Documents(file io.Reader, options Options) iter.Seq2[Document, error] {
	return func(yield func(Document, error) bool) {
		if options.Note == nil {
			options.Note = func(string) {}
		}
		if err := read(file, options, func(d Document) bool { return yield(d, nil) }); err != nil {
			yield(Document{}, err)
		}
	}
}

func read(file io.Reader, options Options, emit func(Document) bool) error {
	text, err := decode(file, options)
	if err != nil {
		return err
	}
	if _, err := text.Peek(1); errors.Is(err, io.EOF) {
		return errors.New("the file is empty")
	} else if err != nil {
		return err
	}
	if options.Format == "json" || options.Format == "" && startsAsJSON(text) {
		return readJSON(text, emit)
	}
	return readCSV(text, options, emit)
}

func startsAsJSON(text *bufio.Reader) bool {
	head, _ := text.Peek(bufferSize) // an error comes again with the next read
	head = bytes.TrimLeft(head, " \t\n")
	return len(head) > 0 && (head[0] == '{' || head[0] == '[')
}

func faultAt(line int, format string, args ...any) error {
	return fmt.Errorf("line %d: %s", line, fmt.Sprintf(format, args...))
}
