package source

import (
	"bufio"
	"bytes"
	"slices"
	"strings"
)

const (
	delimiters    = ",;\t|"
	sampleRecords = 200
)

// layout is one way to read the start of a CSV file.
type layout struct {
	delimiter  byte
	headerLine int
	width      int // the number of named columns
	agreeing   int // records that have as many cells as the header
}

// detectLayout finds the delimiter and the header from the first records.
func detectLayout(in *bufio.Reader, options Options) (layout, error) {
	sample, _ := in.Peek(bufferSize) // an error comes again with the next read
	candidates := delimiters
	if declared, ok := bytes.CutPrefix(sample, []byte("sep=")); ok && bytes.IndexByte(declared, '\n') == 1 {
		candidates, sample = string(declared[:1]), declared[1:] // as Excel marks it
	}
	if options.Delimiter != 0 {
		candidates = string([]byte{options.Delimiter})
	}
	best, rival := layout{delimiter: candidates[0], headerLine: options.HeaderLine}, layout{}
	for _, delimiter := range []byte(candidates) {
		switch l := tryLayout(sample, delimiter, options.HeaderLine); {
		case l.width < 2:
		case l.agreeing > best.agreeing || l.agreeing == best.agreeing && l.width > best.width:
			best, rival = l, layout{}
		case l.agreeing == best.agreeing && l.width == best.width:
			rival = l
		}
	}
	if rival.delimiter != 0 {
		return best, faultAt(best.headerLine, "both %q and %q could separate the columns; choose with --delimiter", best.delimiter, rival.delimiter)
	}
	return best, nil
}

// tryLayout takes as the header the first record that fills more than half of the
// usual number of cells. What stands above it is a title.
func tryLayout(sample []byte, delimiter byte, headerLine int) layout {
	type shape struct{ line, cells, filled int }
	var shapes []shape
	r := records{in: bufio.NewReader(bytes.NewReader(sample)), delimiter: string([]byte{delimiter})}
	frequency, usual := map[int]int{}, 0
	for len(shapes) < sampleRecords {
		cells, err := r.next()
		if err != nil {
			break
		}
		if r.start < headerLine || len(shapes) == 0 && headerLine == 0 && isComment(cells) {
			continue
		}
		shapes = append(shapes, shape{r.start, len(cells), filled(cells)})
		if frequency[len(cells)]++; len(cells) > 1 && (usual == 0 || frequency[len(cells)] > frequency[usual]) {
			usual = len(cells)
		}
	}
	if usual == 0 || frequency[1] > 2*frequency[usual]+maxTitleLines {
		return layout{}
	}
	fullest := 0
	for _, s := range shapes {
		if s.cells == usual {
			fullest = max(fullest, s.filled)
		}
	}
	header := slices.IndexFunc(shapes, func(s shape) bool { return headerLine > 0 || 2*s.filled > fullest })
	l := layout{delimiter: delimiter, headerLine: shapes[header].line, width: shapes[header].filled}
	for _, s := range shapes[header:] {
		if s.cells == shapes[header].cells {
			l.agreeing++
		}
	}
	if header > 0 && 2*l.agreeing <= len(shapes)-header+1 { // too little to call the lines above a title
		return layout{}
	}
	return l
}

const maxTitleLines = 5

func isComment(cells []string) bool { return strings.HasPrefix(cells[0], "# ") }
