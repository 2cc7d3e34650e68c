package main

import (
	"context"
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgdoc/pgdoc/test/clients/launch"
)

// memory returns the bytes resident for a process and its children, counting what they share once.
func memory(pid int) (total int) {
	rollup, _ := os.ReadFile(fmt.Sprintf("/proc/%d/smaps_rollup", pid)) // it may have just ended
	if _, rest, found := strings.Cut(string(rollup), "\nPss:"); found {
		kilobytes, _ := strconv.Atoi(strings.Fields(rest)[0])
		total = kilobytes << 10
	}
	children, _ := os.ReadFile(fmt.Sprintf("/proc/%[1]d/task/%[1]d/children", pid))
	for child := range strings.FieldsSeq(string(children)) {
		if id, err := strconv.Atoi(child); err == nil {
			total += memory(id)
		}
	}
	return total
}

// watchMemory raises peak to what a server uses, now and then until stop. Looking costs too much to do it often.
func watchMemory(s *launch.Server, peak *int) (stop func()) {
	done := make(chan struct{})
	go func() {
		for {
			select {
			case <-time.After(3 * time.Second):
				*peak = max(*peak, memory(s.PID()))
			case <-done:
				return
			}
		}
	}()
	return func() {
		done <- struct{}{}
		*peak = max(*peak, memory(s.PID()))
	}
}

func reportIdleConnections(s *launch.Server) error {
	const count = 1000
	ctx, before := context.Background(), memory(s.PID())
	for range count {
		conn, err := pgconn.Connect(ctx, s.URL("postgres", "postgres"))
		if err != nil {
			return err
		}
		defer conn.Close(ctx)
		if err := conn.Exec(ctx, "SELECT 1").Close(); err != nil {
			return err
		}
	}
	fmt.Printf("it took %d MB, and %d MB more for %d idle connections\n", before>>20, (memory(s.PID())-before)>>20, count)
	return nil
}
