package control

import (
	"context"
	"encoding/json"
	"time"
)

// callTimeout is short, because a request that went to a dead etcd leader is never answered.
const callTimeout = 700 * time.Millisecond

// Store is the part of etcd that is used. A key that does not exist has revision zero.
type Store interface {
	// Get reads a key. Unless latest is set the answer may be old, and needs no majority.
	Get(ctx context.Context, key string, latest bool) (value []byte, revision int64, err error)
	// Swap writes a key if it is still at a revision, and returns the new one, or zero if it was not.
	Swap(ctx context.Context, key string, revision int64, value []byte) (int64, error)
	// Expel takes a node out of the store's own membership, if it has a part in that.
	Expel(ctx context.Context, name string) error
}

func get[T any](ctx context.Context, s Store, key string, latest bool) (v T, revision int64, _ error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	value, revision, err := s.Get(ctx, key, latest)
	if err == nil && revision != 0 {
		err = json.Unmarshal(value, &v)
	}
	return v, revision, err
}

func swap(ctx context.Context, s Store, key string, revision int64, v any) (int64, error) {
	value, err := json.Marshal(v)
	if err != nil {
		return 0, err
	}
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	return s.Swap(ctx, key, revision, value)
}

// persist calls try until it reports success or the context ends.
func persist(ctx context.Context, try func() bool) error {
	for !try() {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(50 * time.Millisecond):
		}
	}
	return nil
}
