package backup

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"strings"
	"time"

	"github.com/pgdoc/pgdoc/storage"
	"github.com/pgdoc/pgdoc/txn"
)

// Info describes a backup. Keys and Bytes count what has been read.
type Info struct {
	Taken       time.Time
	Partitions  int
	Keys, Bytes int64
}

// Reader reads a backup. It passes on nothing before checking its checksum.
type Reader struct {
	Info
	in    *bufio.Reader
	sum   uint32
	frame bytes.Buffer
}

var errNewer = errors.New("the backup is from a newer version of pgdoc")

// NewReader reads the head of a backup.
func NewReader(in io.Reader) (*Reader, error) {
	r := &Reader{in: bufio.NewReader(in)}
	switch line, err := r.in.Peek(len(signature)); {
	case err != nil && !errors.Is(err, io.EOF):
		return nil, err
	case !strings.HasPrefix(string(line), "pgdoc backup "):
		return nil, errors.New("this is not a pgdoc backup; if it is compressed, unpack it into standard input")
	case string(line) > signature:
		return nil, errNewer
	case string(line) != signature:
		return nil, r.damaged("its first line is malformed")
	}
	if err := r.take(len(signature)); err != nil {
		return nil, err
	}
	kind, d, err := r.next()
	if err != nil {
		return nil, err
	}
	if d.Uint() > storage.Format {
		return nil, errNewer
	}
	r.Partitions, r.Taken = d.Below(storage.MaxPartitions+1), time.Unix(int64(d.Uint()), 0).UTC()
	if kind != headFrame || r.Partitions == 0 || d.Err() != nil {
		return nil, r.damaged("its head is malformed")
	}
	return r, nil
}

func (r *Reader) damaged(why string) error {
	return fmt.Errorf("the backup is damaged at or before byte %d: %s", r.Bytes, why)
}

// take adds n bytes to the frame. It allocates as they arrive, since n may be damaged.
func (r *Reader) take(n int) error {
	read, err := io.CopyN(&r.frame, r.in, int64(n))
	if r.Bytes += read; errors.Is(err, io.EOF) {
		return r.damaged("it ends too soon")
	}
	return err
}

// next returns a frame, which is valid until the next call.
func (r *Reader) next() (kind byte, payload *storage.Decoder, _ error) {
	const longest = 1 << 30 // above the largest row
	r.frame.Reset()
	if err := r.take(frameStart); err != nil {
		return 0, nil, err
	}
	length := binary.BigEndian.Uint32(r.frame.Bytes()[1:])
	if length > longest {
		return 0, nil, r.damaged("a length is impossible")
	}
	if err := r.take(int(length) + crc32.Size); err != nil {
		return 0, nil, err
	}
	frame, sum := r.frame.Bytes()[:frameStart+length], r.frame.Bytes()[frameStart+length:]
	if r.sum = crc32.Update(r.sum, castagnoli, frame); r.sum != binary.BigEndian.Uint32(sum) {
		return 0, nil, r.damaged("a checksum does not match")
	}
	return frame[0], storage.NewDecoder(frame[frameStart:]), nil
}

// Each visits the keys, whose bytes last only for the call, as txn.DB.Import wants them.
// Only if it returns no error was the backup whole.
func (r *Reader) Each(visit func(partition int, key, value []byte) error) (floor txn.ID, _ error) {
	for {
		kind, d, err := r.next()
		if err != nil {
			return 0, err
		}
		if kind == endFrame {
			return r.end(d)
		}
		for partition := d.Below(r.Partitions); kind == keysFrame && d.More(); r.Keys++ {
			if key, value := d.Bytes(), d.Bytes(); d.Err() == nil {
				if err := visit(partition, key, value); err != nil {
					return 0, err
				}
			}
		}
		if kind != keysFrame || d.Err() != nil {
			return 0, r.damaged("a frame is malformed")
		}
	}
}

func (r *Reader) end(d *storage.Decoder) (floor txn.ID, _ error) {
	keys, floor := d.Uint(), txn.ID(d.Uint())
	if d.Err() != nil || keys != uint64(r.Keys) {
		return 0, r.damaged("keys are missing")
	}
	switch _, err := r.in.ReadByte(); {
	case err == nil:
		return 0, r.damaged("it goes on after its end")
	case !errors.Is(err, io.EOF):
		return 0, err
	}
	return floor, nil
}
