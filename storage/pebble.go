package storage

import (
	"fmt"
	"runtime"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/bloom"
	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/rs/zerolog"
)

// pebbleFormat is named, not "newest", so that a new Pebble does not change what is stored.
const pebbleFormat = pebble.FormatTableFormatV6

func pebbleOptions(fs *failStopFS, cache *pebble.Cache, log zerolog.Logger) *pebble.Options {
	opts := &pebble.Options{
		FS:                 vfs.FS(fs),
		Cache:              cache,
		Comparer:           comparer,
		FormatMajorVersion: pebbleFormat,
		Logger:             pebbleLogger{log: log, failure: fs.failure},
		BlockPropertyCollectors: []func() pebble.BlockPropertyCollector{
			allVersions.collector, garbageVersions.collector,
		},
		MemTableSize:                32 << 20,
		MemTableStopWritesThreshold: 4,
		L0CompactionThreshold:       2,
		L0StopWritesThreshold:       100,
		LBaseMaxBytes:               128 << 20,
		// The space of a dropped span comes back only once its range deletion has left memory.
		FlushDelayDeleteRange:      10 * time.Second,
		CompactionConcurrencyRange: func() (int, int) { return 1, max(1, runtime.NumCPU()/4) },
		EventListener: &pebble.EventListener{
			BackgroundError: func(err error) {
				if !fs.stopped() {
					log.Error().Err(err).Msg("background work failed")
				}
			},
			DataCorruption: func(info pebble.DataCorruptionInfo) {
				_ = fs.failure.Stop(fmt.Errorf("file %s is corrupt: %w", info.Path, info.Details))
			},
		},
	}
	opts.TargetFileSizes[0] = 8 << 20
	for i := range opts.Levels {
		opts.Levels[i].BlockSize = 16 << 10
		opts.Levels[i].IndexBlockSize = 256 << 10
		opts.Levels[i].FilterPolicy = bloom.FilterPolicy(10)
	}
	opts.EnsureDefaults()
	return opts
}

type pebbleLogger struct {
	log     zerolog.Logger
	failure *Failure
}

func (l pebbleLogger) Infof(format string, args ...any)  { l.log.Debug().Msgf(format, args...) }
func (l pebbleLogger) Errorf(format string, args ...any) { l.log.Error().Msgf(format, args...) }

// Fatalf reports a broken invariant of Pebble's, which relies on it not to return.
func (l pebbleLogger) Fatalf(format string, args ...any) {
	panic(l.failure.Stop(fmt.Errorf(format, args...)))
}
