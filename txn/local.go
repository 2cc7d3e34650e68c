package txn

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pgdoc/pgdoc/coordinator"
	"github.com/pgdoc/pgdoc/storage"
	"github.com/pgdoc/pgdoc/txn/lock"
	"github.com/pgdoc/pgdoc/txn/partition"
)

// ErrClusterMember refuses a folder whose replicas may lack commits that other nodes have.
var ErrClusterMember = errors.New("the data folder belongs to a cluster; serve it with --node, --peers and --certs")

// local is the backend of a single process: every partition has its leader here and is its own log.
type local struct {
	db     *DB
	engine *storage.Engine

	collecting sync.Mutex
	stop       context.CancelFunc
	background sync.WaitGroup
}

// Open opens or creates a store, and recovers it before it returns.
func Open(opts Options) (*DB, error) { return open(context.Background(), opts, func(*Backend) {}) }

// open lets a test alter the backend before it is used.
func open(ctx context.Context, opts Options, alter func(*Backend)) (*DB, error) {
	opts = opts.WithDefaults()
	engine, err := storage.Open(opts.Storage())
	if err != nil {
		return nil, err
	}
	l := &local{engine: engine}
	if err := l.recover(ctx, opts, alter); err != nil {
		err = cmp.Or(engine.Failure.Err(), err) // which names the file
		_ = engine.Close()
		return nil, fmt.Errorf("recovering %s: %w", opts.Dir, err)
	}
	ctx, l.stop = context.WithCancel(context.Background())
	if opts.CollectInterval > 0 {
		l.background.Go(func() { l.collectEvery(ctx, opts.CollectInterval) })
	}
	return l.db, nil
}

// storeParticipant is a partition during recovery, before it has a leader.
type storeParticipant struct {
	coordinator.Participant
	store *storage.Store
}

func (p storeParticipant) Apply(ts Timestamp, b *storage.Batch, durable bool) error {
	return p.store.Apply(ts, b, durable)
}

func (p storeParticipant) Sync() error { return p.store.Sync() }

// recover finishes what was decided, clears away what was not, and restores what users prepared.
func (l *local) recover(ctx context.Context, opts Options, alter func(*Backend)) error {
	e := l.engine
	if err := e.Decisions.Records(storage.NodeRecord, func(storage.RecordKey, []byte) error { return ErrClusterMember }); err != nil {
		return err
	}
	oracle, err := coordinator.NewLocalOracle(e.Decisions, e.Failure)
	if err != nil {
		return err
	}
	config := coordinator.Config{Oracle: oracle, Decisions: coordinator.NewLog(e.Decisions), Failure: e.Failure}
	for _, store := range e.Partitions {
		config.Participants = append(config.Participants, storeParticipant{store: store})
	}
	replayed, err := coordinator.New(config).Recover(ctx)
	if err != nil {
		return err
	}
	if replayed > 0 {
		opts.Logger.Info().Int("decisions", replayed).Msg("replayed the decision log")
	}
	ids, err := newIDs(e.Decisions)
	if err = errors.Join(err, e.Scratch.Clear()); err != nil {
		return err
	}

	locks := lock.NewManager(opts.Clock.After, opts.RowLockLimit)
	backend := Backend{
		Oracle: oracle, Await: oracle.Await, Decisions: config.Decisions, Locks: locks, Objects: locks, IDs: ids,
		Scratch: e.Scratch, Failure: e.Failure, Upkeep: l,
	}
	for i, store := range e.Partitions {
		leader, err := partition.NewLeader(partition.Config{
			Partition: i, Store: store, Log: store, Locks: locks, Objects: locks,
			Start: oracle.Recent(), HistorySize: opts.HistorySize, Visible: oracle.Recent,
		})
		if err != nil {
			return err
		}
		if err := leader.EraseCopies(func(ID) bool { return true }); err != nil {
			return err
		}
		backend.Partitions = append(backend.Partitions, leader)
	}
	alter(&backend)
	l.db = New(backend, opts)
	return l.db.discardHalfPrepared(ctx)
}

func (l *local) collectEvery(ctx context.Context, interval time.Duration) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-l.db.Stopped():
			return
		case <-l.db.opts.Clock.After(interval):
		}
		if err := l.db.Collect(ctx); err != nil && ctx.Err() == nil && l.db.Err() == nil {
			l.db.opts.Logger.Error().Err(err).Msg("collecting old versions failed")
		}
	}
}

// Collect implements Upkeep.
func (l *local) Collect(ctx context.Context) (removed int, _ error) {
	l.collecting.Lock()
	defer l.collecting.Unlock()
	settled, err := l.db.coordinator.Checkpoint(ctx)
	if err != nil {
		return 0, err
	}
	horizon := l.db.Horizon(settled)
	l.db.backend.Oracle.ForgetEpochs(horizon)
	for _, store := range l.engine.Partitions {
		n, err := store.Collect(ctx, horizon)
		if removed += n; err != nil {
			return removed, err
		}
	}
	return removed, nil
}

// Stores implements Upkeep.
func (l *local) Stores() []storage.Health { return l.engine.Health() }

// Close implements Upkeep.
func (l *local) Close() error {
	l.stop()
	l.background.Wait()
	if l.db.Err() == nil {
		// This only spares the next start a replay, and Close reports a failure of the disk.
		_, _ = l.db.coordinator.Checkpoint(context.Background())
	}
	return l.engine.Close()
}

// idLease is how many transaction IDs are handed out for one synced write.
const idLease = 1 << 30

// ids counts transactions under a durable ceiling, and starts from that ceiling after a restart.
type ids struct {
	last, ceiling atomic.Uint64
	store         *storage.Store
	raising       sync.Mutex
}

func newIDs(store *storage.Store) (*ids, error) {
	ceiling, err := store.Number(storage.IDRecord)
	if err != nil {
		return nil, err
	}
	s := &ids{store: store}
	s.last.Store(ceiling)
	return s, s.raise(ceiling + 1)
}

// Next implements IDSource.
func (s *ids) Next() ID {
	id := s.last.Add(1)
	if id > s.ceiling.Load() {
		_ = s.raise(id) // a failure stops the store, and then no ID reaches the disk
	}
	return ID(id)
}

// Skip implements IDSource.
func (s *ids) Skip(floor ID) error {
	for last := s.last.Load(); last < uint64(floor) && !s.last.CompareAndSwap(last, uint64(floor)); {
		last = s.last.Load()
	}
	return s.raise(uint64(floor) + 1)
}

func (s *ids) raise(id uint64) error {
	s.raising.Lock()
	defer s.raising.Unlock()
	if id <= s.ceiling.Load() {
		return nil
	}
	defer s.ceiling.Store(id + idLease)
	return s.store.PutNumber(storage.IDRecord, id+idLease, true)
}
