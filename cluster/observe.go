package cluster

import (
	"context"
	"errors"
	"strconv"
	"sync"
	"time"

	"github.com/rs/zerolog"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/trace"
	"go.opentelemetry.io/otel/trace/noop"

	"github.com/pgdoc/pgdoc/coordinator"
)

// phases names the span that each step of a commit ends.
var phases = map[coordinator.Step]string{
	coordinator.StepPrepared:    "prepare",
	coordinator.StepTimestamped: "timestamp",
	coordinator.StepDecided:     "decide",
	coordinator.StepApplied:     "apply",
}

// observation follows a commit over several partitions, for the audit log and for tracing.
type observation struct {
	audit  zerolog.Logger
	tracer trace.Tracer
	ctx    context.Context
	span   trace.Span

	mu sync.Mutex
	// phase is when the phase under way began.
	phase time.Time
}

// observe is the txn.Observer of a node that audits or traces.
func (n *Node) observe(t coordinator.Transaction) (coordinator.Trace, func(coordinator.Outcome, error)) {
	if len(t.Branches) < 2 {
		return nil, nil
	}
	id, parts := uint64(t.Branches[0].Txn), make([]int, len(t.Branches))
	for i := range parts {
		parts[i] = t.Branches[i].Partition
	}
	o := &observation{audit: zerolog.Nop(), tracer: noop.Tracer{}, phase: time.Now()}
	if n.config.Tracing != nil {
		o.tracer = n.config.Tracing.Tracer("pgdoc")
	}
	if n.config.Audit {
		o.audit = n.log.With().Str("component", "audit").Uint64("transaction", id).Ints("partitions", parts).Logger()
	}
	o.ctx, o.span = o.tracer.Start(context.Background(), "commit", trace.WithAttributes(
		attribute.String("pgdoc.transaction", strconv.FormatUint(id, 10)), attribute.IntSlice("pgdoc.partitions", parts)))
	return o.step, o.end
}

func (o *observation) step(step coordinator.Step) {
	name := phases[step]
	if name == "" {
		return
	}
	o.audit.Log().Msg(string(step))
	o.mu.Lock()
	defer o.mu.Unlock()
	_, span := o.tracer.Start(o.ctx, name, trace.WithTimestamp(o.phase))
	if span.End(); step != coordinator.StepApplied { // partitions apply side by side
		o.phase = time.Now()
	}
}

func (o *observation) end(outcome coordinator.Outcome, err error) {
	defer o.span.End()
	if err == nil {
		o.audit.Log().Uint64("timestamp", uint64(outcome.Timestamp)).Msg("committed")
		return
	}
	result := "aborted"
	if _, unknown := errors.AsType[*coordinator.OutcomeUnknownError](err); unknown {
		result = "unknown"
	}
	// The error may hold a key, which is users' data.
	o.audit.Log().Msg(result)
	o.span.SetStatus(codes.Error, result)
}
