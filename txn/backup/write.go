package backup

import (
	"context"
	"encoding/binary"
	"hash/crc32"
	"io"
	"time"

	"github.com/pgdoc/pgdoc/storage"
	"github.com/pgdoc/pgdoc/txn"
)

const (
	signature = "pgdoc backup 1\n"

	headFrame = 'h'
	keysFrame = 'k'
	endFrame  = 'e'

	// A frame starts with its kind and its length, and is closed once it has reached frameSize.
	frameStart = 5
	frameSize  = 256 << 10
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// writer sends frames.
type writer struct {
	out   io.Writer
	sum   uint32
	frame storage.Encoder
}

func (w *writer) begin(kind byte) { w.frame = append(w.frame[:0], kind, 0, 0, 0, 0) }

func (w *writer) finish() error {
	binary.BigEndian.PutUint32(w.frame[1:], uint32(len(w.frame)-frameStart))
	w.sum = crc32.Update(w.sum, castagnoli, w.frame)
	w.frame = binary.BigEndian.AppendUint32(w.frame, w.sum)
	_, err := w.out.Write(w.frame)
	return err
}

// Write sends a backup of the spans in use, as txn.DB.Export takes them, and returns the number of keys.
func Write(ctx context.Context, out io.Writer, db *txn.DB, inUse func(*txn.Statement) ([]txn.Span, error)) (keys int64, _ error) {
	if _, err := io.WriteString(out, signature); err != nil {
		return 0, err
	}
	w := writer{out: out}
	w.begin(headFrame)
	w.frame.Int(storage.Format)
	w.frame.Int(db.Partitions())
	w.frame.Uint(uint64(time.Now().Unix()))
	current := -1
	floor, err := db.Export(ctx, inUse, func(partition int, key, value []byte) error {
		if partition != current || len(w.frame) >= frameSize {
			if err := w.finish(); err != nil {
				return err
			}
			w.begin(keysFrame)
			w.frame.Int(partition)
			current = partition
		}
		w.frame.Bytes(key)
		w.frame.Bytes(value)
		keys++
		return nil
	})
	if err == nil {
		err = w.finish()
	}
	if err != nil {
		return 0, err
	}
	w.begin(endFrame)
	w.frame.Uint(uint64(keys))
	w.frame.Uint(uint64(floor))
	return keys, w.finish()
}
