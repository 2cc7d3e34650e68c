package coordinator

import "context"

// Step is a point in the protocol that a transaction or a checkpoint has just reached.
type Step string

// The steps.
const (
	StepWoken       Step = "woken"       // after waiting for another transaction
	StepPrepared    Step = "prepared"    // on one more partition
	StepTimestamped Step = "timestamped" // with its commit timestamp
	StepDecided     Step = "decided"     // durably, in the log
	StepApplied     Step = "applied"     // on one more partition
	StepPublished   Step = "published"   // to new snapshots
	StepSynced      Step = "synced"      // one more partition, in a checkpoint
	StepRetired     Step = "retired"     // the decisions, in a checkpoint
)

// Trace is told of each step, on the goroutine that took it and with no mutex held. It may block.
type Trace func(Step)

type traceKey struct{}

// WithTrace returns a context under which the protocol reports its steps to trace.
func WithTrace(ctx context.Context, trace Trace) context.Context {
	return context.WithValue(ctx, traceKey{}, trace)
}

// TraceOf returns the context's trace, or one that does nothing.
func TraceOf(ctx context.Context) Trace {
	if trace, ok := ctx.Value(traceKey{}).(Trace); ok {
		return trace
	}
	return func(Step) {}
}
