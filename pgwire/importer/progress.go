package importer

import (
	"fmt"
	"io"
	"strings"
	"time"
)

// Progress is a reader that draws, on a terminal, how much of a file has been read.
type Progress struct {
	File     io.Reader
	Size     int64 // zero if unknown
	Terminal io.Writer

	done  int64
	drawn time.Time
}

const (
	barWidth    = 30
	redrawEvery = 100 * time.Millisecond
	clearLine   = "\r\x1b[K"
)

func (p *Progress) Read(b []byte) (int, error) {
	n, err := p.File.Read(b)
	if p.done += int64(n); time.Since(p.drawn) >= redrawEvery || err != nil {
		p.drawn = time.Now()
		status := fmt.Sprintf("%.1f MB", float64(p.done)/1e6)
		if p.Size > 0 {
			done := min(p.done, p.Size)
			status = fmt.Sprintf("[%-*s] %3d%%  %s", barWidth, strings.Repeat("=", int(done*barWidth/p.Size)), done*100/p.Size, status)
		}
		_, _ = io.WriteString(p.Terminal, clearLine+status) // an import does not fail for its display
	}
	return n, err
}

// Clear erases the bar, until the next read.
func (p *Progress) Clear() { _, _ = io.WriteString(p.Terminal, clearLine) }
