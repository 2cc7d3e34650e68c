package cluster

import (
	"bytes"
	"context"
	"encoding/gob"
	"errors"
	"slices"
	"time"

	"github.com/pgdoc/pgdoc/cluster/replica"
	"github.com/pgdoc/pgdoc/cluster/rpc"
	"github.com/pgdoc/pgdoc/coordinator"
	"github.com/pgdoc/pgdoc/storage"
	"github.com/pgdoc/pgdoc/txn/lock"
	"github.com/pgdoc/pgdoc/txn/partition"
)

// The methods of the protocol between nodes. New ones go at the end of their block.
const (
	// To any node.
	methodRaft rpc.Method = iota
	methodSnapshot
	methodEpoch
	methodBroadcast
	methodStatus
	methodWaits
	methodLocks
)

const (
	// To the oracle. The request starts with the grant that must still hold, or zero.
	methodStamps rpc.Method = iota + 32
	methodHeartbeat
	methodLockObject
	methodFreeObjects
	methodPark
)

const (
	// To a partition's leader. The request starts with the partition, and the term that must still hold or zero.
	methodGet rpc.Method = iota + 64
	methodScan
	methodChanges
	methodSize
	methodValidate
	methodLock
	methodUnlock
	methodRelease
	methodApply
	methodStage
	methodPrepare
	methodConfirm
	methodCommit
	methodProbe
	methodDecide
	methodSettle
	methodAbort
	methodRecorded
	methodFinish
	methodInDoubt
)

// A reply is a status, the term or grant that answers, and the result or a fault.
const (
	statusOK = iota
	statusFault
	// statusElsewhere has, in place of a term, the node to try instead or zero.
	statusElsewhere
	statuses
)

var (
	// errElsewhere says that the node asked does not have the part, or no longer does.
	errElsewhere = errors.New("the node does not have that part")
	// errLost says that what a request depends on is gone.
	errLost        = errors.New("what the transaction held on the node is gone")
	errInterrupted = errors.New("the call was cancelled")
)

// sentinels are the errors that keep their identity from node to node. New ones go at the end.
var sentinels = []error{
	errLost, errInterrupted, coordinator.ErrAborted, replica.ErrInDoubt,
	partition.ErrNotPending, partition.ErrDuplicateGID, partition.ErrUnknownGID, partition.ErrTooLarge,
}

// fault is an error in transit.
type fault struct {
	Sentinel int // one more than its place in sentinels
	Conflict *partition.ConflictError
	Deadlock *lock.DeadlockError
	Lock     *lock.Error
	Text     string
}

func faultOf(err error) fault {
	if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		err = errInterrupted
	}
	f := fault{Sentinel: 1 + slices.IndexFunc(sentinels, func(s error) bool { return errors.Is(err, s) }), Text: err.Error()}
	f.Conflict, _ = errors.AsType[*partition.ConflictError](err)
	f.Deadlock, _ = errors.AsType[*lock.DeadlockError](err)
	f.Lock, _ = errors.AsType[*lock.Error](err)
	return f
}

func (f fault) err() error {
	switch {
	case f.Conflict != nil:
		return f.Conflict
	case f.Deadlock != nil:
		return f.Deadlock
	case f.Lock != nil:
		return f.Lock
	case f.Sentinel > 0 && f.Sentinel <= len(sentinels):
		return sentinels[f.Sentinel-1]
	}
	return errors.New(f.Text)
}

// handler answers one method for some part of a node.
type handler[Part any] func(part Part, ctx context.Context, from *rpc.Link, in *storage.Decoder, out *storage.Encoder) error

// answer runs fn and frames its result.
func answer(tenure uint64, fn func(out *storage.Encoder) error) []byte {
	out := make(storage.Encoder, 0, 128)
	out.Int(statusOK)
	out.Uint(tenure)
	err := fn(&out)
	switch {
	case err == nil:
		return out
	case errors.Is(err, errElsewhere), errors.Is(err, replica.ErrNotLeader):
		return redirect(0)
	}
	out = out[:0]
	out.Int(statusFault)
	out.Uint(tenure)
	encodeValue(&out, faultOf(err))
	return out
}

func redirect(to NodeID) []byte {
	var out storage.Encoder
	out.Int(statusElsewhere)
	out.Uint(to)
	return out
}

// reply is an answer as its caller sees it.
type reply struct {
	*storage.Decoder
	footing
	// hint is the node to try after errElsewhere.
	hint NodeID
}

// call makes one call. The reply has its footing whenever the part has answered, even with an error.
func call(ctx context.Context, link *rpc.Link, method rpc.Method, request []byte) (reply, error) {
	if link == nil {
		return reply{}, rpc.ErrNotSent
	}
	body, err := link.Call(ctx, method, request)
	if err != nil {
		return reply{}, err
	}
	d := storage.NewDecoder(body)
	status, tenure := d.Below(statuses), d.Uint()
	r := reply{Decoder: d, footing: footing{link, tenure}}
	switch status {
	case statusElsewhere:
		return reply{hint: tenure}, errElsewhere
	case statusFault:
		if err = decodeValue[fault](d).err(); errors.Is(err, errInterrupted) && ctx.Err() != nil {
			err = context.Cause(ctx)
		}
		return r, err
	}
	return r, d.Err()
}

// encodeValue appends a value that is sent too seldom to deserve an encoding of its own.
func encodeValue(e *storage.Encoder, v any) {
	var b bytes.Buffer
	if err := gob.NewEncoder(&b).Encode(v); err != nil {
		panic(err) // the types are this package's choice
	}
	e.Bytes(b.Bytes())
}

func decodeValue[T any](d *storage.Decoder) (v T) {
	if gob.NewDecoder(bytes.NewReader(d.Bytes())).Decode(&v) != nil {
		d.Fail()
	}
	return v
}

func decodeTimestamp(d *storage.Decoder) storage.Timestamp { return storage.Timestamp(d.Uint()) }

func decodeTxn(d *storage.Decoder) coordinator.TxnID { return coordinator.TxnID(d.Uint()) }

func encodeIdentity(e *storage.Encoder, id lock.Identity) {
	e.Uint(uint64(id.Txn))
	e.Uint(uint64(id.Age))
	e.Uint(uint64(id.Session))
}

func decodeIdentity(d *storage.Decoder) lock.Identity {
	return lock.Identity{Txn: decodeTxn(d), Age: decodeTxn(d), Session: int64(d.Uint())}
}

func encodeLockRequest(e *storage.Encoder, r lock.Request) {
	e.Int(int(r.Mode))
	e.Int(int(r.Wait))
	e.Uint(uint64(r.Timeout))
	e.Uint(uint64(r.Mark))
	e.Bool(r.ForSession)
}

func decodeMode(d *storage.Decoder) lock.Mode { return lock.Mode(d.Below(int(lock.ForUpdate) + 1)) }

func decodeLockRequest(d *storage.Decoder) lock.Request {
	return lock.Request{Mode: decodeMode(d), Wait: lock.WaitPolicy(d.Uint()), Timeout: time.Duration(d.Uint()), Mark: lock.Mark(d.Uint()), ForSession: d.Bool()}
}

func encodeObject(e *storage.Encoder, o lock.Object) {
	e.Int(int(o.Class))
	e.Uint(uint64(o.Database))
	e.Uint(o.ID)
}

func decodeObject(d *storage.Decoder) lock.Object {
	return lock.Object{Class: lock.Class(d.Below(int(lock.ClassName) + 1)), Database: uint32(d.Uint()), ID: d.Uint()}
}

func encodeScan(e *storage.Encoder, r storage.Request) {
	e.Span(r.Span)
	e.Uint(uint64(r.At))
	e.Bool(r.Reverse)
	e.Bool(r.Deletions)
	e.Int(r.Limit)
}

func decodeScan(d *storage.Decoder) storage.Request {
	return storage.Request{Span: d.Span(), At: decodeTimestamp(d), Reverse: d.Bool(), Deletions: d.Bool(), Limit: int(d.Uint())}
}

// encodeFound appends what a read of a key found, without the key.
func encodeFound(e *storage.Encoder, v storage.Version) {
	v.Key = nil
	e.Version(v)
}

func decodeFound(d *storage.Decoder, into *storage.Version) {
	v := d.Version()
	v.Key = into.Key
	*into = v
}
