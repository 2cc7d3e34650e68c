package cluster

import (
	"slices"
	"testing"

	sdk "go.opentelemetry.io/otel/sdk/trace"
	"go.opentelemetry.io/otel/sdk/trace/tracetest"
)

func TestACommitHasASpanForEachPhase(t *testing.T) {
	scenario(t, func(t *testing.T, c *simCluster) {
		recorder := tracetest.NewSpanRecorder()
		c.config.Tracing = sdk.NewTracerProvider(sdk.WithSpanProcessor(recorder))
		c.up()
		must(t, putEverywhere(bg, c.db(0), "k", "v"))
		spans := recorder.Ended()
		var names []string
		for _, span := range spans {
			if names = append(names, span.Name()); span.SpanContext().TraceID() != spans[0].SpanContext().TraceID() {
				t.Errorf("%s is in another trace", span.Name())
			}
		}
		if want := []string{"prepare", "timestamp", "decide", "apply", "commit"}; !slices.Equal(slices.Compact(names), want) {
			t.Errorf("got %v, want %v", names, want)
		}
	})
}
