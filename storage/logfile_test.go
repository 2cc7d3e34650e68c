package storage

import (
	"bytes"
	"io"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
)

func TestPaddingStaysAheadOfABusyLog(t *testing.T) {
	fs := vfs.NewMem()
	file, err := fs.Create("1.log", vfs.WriteCategoryUnspecified)
	if err != nil {
		t.Fatal(err)
	}
	log, growths := newLogFile(file).(*logFile), 0
	var want []byte
	for i := range 3000 {
		record, before := bytes.Repeat([]byte{byte(1 + i%255)}, 100), log.size
		want = append(want, record...)
		if _, err := log.Write(record); err != nil || log.SyncData() != nil {
			t.Fatal(err)
		}
		if log.size > before {
			growths++
		}
	}
	file, _ = fs.Open("1.log")
	got, _ := io.ReadAll(file)
	if !bytes.Equal(bytes.TrimRight(got, "\x00"), want) || len(got) == len(want) || growths > 12 {
		t.Errorf("%d bytes for %d written, after growing %d times", len(got), len(want), growths)
	}
}
