package cluster

import (
	"context"
	"errors"
	"strconv"

	"github.com/pgdoc/pgdoc/cluster/rpc"
	"github.com/pgdoc/pgdoc/coordinator"
	"github.com/pgdoc/pgdoc/storage"
	"github.com/pgdoc/pgdoc/txn/lock"
	"github.com/pgdoc/pgdoc/txn/partition"
)

// chunkSize is how many bytes of a large transaction or a snapshot travel in one call.
const chunkSize = 1 << 20

// remote is a txn.Partition that calls the partition's leader. Its part in commits is in participant.go.
type remote struct{ route }

func (p *remote) share(txn coordinator.TxnID) *share { return &p.node.stakes.of(txn).shares[p.part] }

// read makes a call that needs no footing.
func (p *remote) read(ctx context.Context, method rpc.Method, request []byte) (reply, error) {
	return p.callOn(ctx, footing{}, method, request)
}

func (p *remote) Get(ctx context.Context, at storage.Timestamp, versions []storage.Version, _ *storage.Arena) error {
	e := p.request(0)
	e.Uint(uint64(at))
	for i := range versions {
		e.Bytes(versions[i].Key)
	}
	r, err := p.read(ctx, methodGet, e)
	if err != nil {
		return err
	}
	for i := range versions {
		decodeFound(r.Decoder, &versions[i])
	}
	return r.Err()
}

func (p *remote) Scan(ctx context.Context, req storage.Request, page *storage.Page) error {
	return p.page(ctx, methodScan, 0, req, page)
}

func (p *remote) Changes(ctx context.Context, after storage.Timestamp, req storage.Request, page *storage.Page) error {
	return p.page(ctx, methodChanges, after, req, page)
}

func (p *remote) page(ctx context.Context, method rpc.Method, after storage.Timestamp, req storage.Request, page *storage.Page) error {
	e := p.request(0)
	e.Uint(uint64(after))
	encodeScan(&e, req)
	r, err := p.read(ctx, method, e)
	if err != nil {
		return err
	}
	page.Reset()
	for page.More = r.Bool(); r.More(); {
		page.Versions = append(page.Versions, r.Version())
	}
	return r.Err()
}

func (p *remote) Size(span storage.Span) (uint64, error) {
	e := p.request(0)
	e.Span(span)
	r, err := p.read(p.node.ctx, methodSize, e)
	if err != nil {
		return 0, err
	}
	return r.Uint(), r.Err()
}

func (p *remote) Validate(ctx context.Context, reads []coordinator.Read, upTo storage.Timestamp) error {
	e := p.request(0)
	(&coordinator.Branch{Partition: p.part, Snapshot: upTo, Reads: reads}).Encode(&e)
	_, err := p.read(ctx, methodValidate, e)
	return err
}

func (p *remote) Lock(ctx context.Context, o *lock.Owner, req lock.Request, version []storage.Version, _ *storage.Arena) (lock.Outcome, error) {
	id := o.Identity()
	sh := p.share(id.Txn)
	e := p.request(sh.tenure)
	encodeIdentity(&e, id)
	encodeLockRequest(&e, req)
	e.Uint(p.node.clock.heard.Load())
	e.Bytes(version[0].Key)
	r, err := p.callOn(ctx, sh.footing, methodLock, e)
	if r.link != nil {
		sh.footing, sh.guarding = r.footing, sh.guarding || req.Mode < lock.ForNoKeyUpdate
	}
	if err != nil {
		return lock.Skipped, err
	}
	outcome := lock.Outcome(r.Uint())
	decodeFound(r.Decoder, &version[0])
	return outcome, r.Err()
}

func (p *remote) Unlock(o *lock.Owner, key []byte, mode lock.Mode) {
	txn := o.Identity().Txn
	if sh := p.share(txn); sh.link != nil {
		e := p.request(sh.tenure)
		e.Uint(uint64(txn))
		e.Int(int(mode))
		e.Bytes(key)
		sh.link.Send(methodUnlock, e)
	}
}

func (p *remote) Release(o *lock.Owner, from lock.Mark) {
	txn := o.Identity().Txn
	if sh := p.share(txn); sh.link != nil && !sh.done {
		e := p.request(sh.tenure)
		e.Uint(uint64(txn))
		e.Uint(uint64(from))
		_, _ = call(p.node.ctx, sh.link, methodRelease, e) // if it fails the locks are gone anyway
	}
}

// Apply is always durable, and so leaves Sync nothing to do.
func (p *remote) Apply(ts storage.Timestamp, b *storage.Batch, _ bool) error {
	e := p.request(0)
	e.Uint(uint64(ts))
	e.Batch(b)
	_, err := p.read(p.node.ctx, methodApply, e)
	return err
}

func (p *remote) Sync() error { return nil }

// Stage replicates the writes as records, in chunks. They take the timestamp of the batch that names them.
func (p *remote) Stage(_ storage.Timestamp, writes func(add func(storage.Version) error) error) ([]string, error) {
	id := uint64(p.node.ids.Next())
	var (
		on     footing
		chunk  storage.Encoder
		chunks int
	)
	flush := func() error {
		if len(chunk) == 0 {
			return nil
		}
		e := p.request(on.tenure)
		e.Uint(id)
		e.Int(chunks)
		e.Bytes(chunk)
		r, err := p.callOn(p.node.ctx, on, methodStage, e)
		on, chunk, chunks = r.footing, chunk[:0], chunks+1
		return err
	}
	err := writes(func(v storage.Version) error {
		if chunk.Version(v); len(chunk) < chunkSize {
			return nil
		}
		return flush()
	})
	if err == nil {
		err = flush()
	}
	if chunks == 0 {
		return nil, err
	}
	names := []string{strconv.FormatUint(id, 10)}
	if err != nil {
		p.Unstage(names)
		return nil, err
	}
	return names, nil
}

// Unstage gives up the claim on staged writes, which leaves them to the leader's sweep.
func (p *remote) Unstage(names []string) {
	for _, id := range bulkOf(&storage.Batch{Files: names}) {
		e := p.request(0)
		e.Uint(id)
		e.Int(0)
		e.Bytes(nil)
		_, _ = p.callWithin(p.node.ctx, shortPatience, methodStage, e) // a leader that is gone has no claims
	}
}

func (p *remote) Recorded(ctx context.Context, txn coordinator.TxnID) (branches []coordinator.Branch, _ error) {
	e := p.request(0)
	e.Uint(uint64(txn))
	r, err := p.read(ctx, methodRecorded, e)
	if err != nil {
		return nil, err
	}
	for r.More() {
		branches = append(branches, coordinator.DecodeBranch(r.Decoder))
	}
	return branches, r.Err()
}

// inDoubt returns the transactions and attempts that the partition has a durable prepare for.
func (p *remote) inDoubt(ctx context.Context, into map[coordinator.TxnID]bool) error {
	r, err := p.read(ctx, methodInDoubt, p.request(0))
	for err == nil && r.More() {
		into[decodeTxn(r.Decoder)] = true
	}
	return err
}

func isUnreachable(err error) bool {
	conflict, ok := errors.AsType[*partition.ConflictError](err)
	return ok && conflict.Cause == partition.Unreachable
}
