// Command bench runs pgbench and sysbench workloads on pgdoc and on PostgreSQL in turn, and
// prints their rates, ratios, 99th percentiles and peak memory. Both sync every commit.
//
//	make bench ARGS='-seconds 10 tpcb doc-get'
package main

import (
	"flag"
	"fmt"
	"log"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/pgdoc/pgdoc/test/clients/launch"
)

var (
	pgdocd  = flag.String("pgdocd", "../../bin/pgdocd", "the server to measure")
	seconds = flag.Int("seconds", 4, "the length of a round")
	rounds  = flag.Int("rounds", 3, "rounds a workload; each figure is their median")
	clients = flag.Int("clients", 8, "concurrent clients")
	scale   = flag.Int("scale", 1, "multiplies the data: a million accounts, 200,000 documents")
)

// result is one round on one server.
type result struct {
	rate float64
	p99  time.Duration
}

func main() {
	log.SetFlags(0)
	flag.Parse()
	chosen := slices.DeleteFunc(slices.Clone(workloads), func(w workload) bool {
		return flag.NArg() > 0 && !slices.Contains(flag.Args(), w.name)
	})
	if len(chosen) < flag.NArg() {
		var names []string
		for _, w := range workloads {
			names = append(names, w.name)
		}
		log.Fatal("the workloads are ", strings.Join(names, ", "))
	}
	if err := compare(chosen); err != nil {
		log.Fatal(err)
	}
}

func compare(chosen []workload) error {
	start := time.Now()
	pgdoc, err := launch.Pgdoc(*pgdocd)
	if err != nil {
		return err
	}
	defer pgdoc.Stop()
	fmt.Printf("pgdoc made a store and answered after %d ms\n", time.Since(start).Milliseconds())
	if flag.NArg() == 0 {
		if err := reportIdleConnections(pgdoc); err != nil {
			return err
		}
	}
	postgres, err := launch.Postgres("shared_buffers=2GB", "max_wal_size=4GB", fmt.Sprint("max_connections=", *clients+20))
	if err != nil {
		return err
	}
	defer postgres.Stop()
	servers := [2]*launch.Server{pgdoc, postgres}

	fmt.Printf("%-20s %10s %10s %6s %10s %10s\n", "a second", "pgdoc", "postgres", "ratio", "p99 ms", "p99 ms")
	var peak [2]int
	loaded, logSum := map[*dataset]bool{}, 0.0
	for _, w := range chosen {
		for _, s := range servers {
			if !loaded[w.data] {
				if err := w.data.load(s); err != nil {
					return fmt.Errorf("loading %s for %s: %w", s.Name, w.name, err)
				}
			}
		}
		loaded[w.data] = true
		var rates, p99s [2][]float64
		var ratios []float64
		for round := range *rounds {
			for i, s := range servers {
				stop := watchMemory(s, &peak[i])
				r, err := w.run(s)
				if stop(); err != nil {
					return fmt.Errorf("%s on %s: %w", w.name, s.Name, err)
				}
				rates[i], p99s[i] = append(rates[i], r.rate), append(p99s[i], r.p99.Seconds()*1000)
			}
			ratios = append(ratios, rates[0][round]/rates[1][round])
		}
		logSum += math.Log(median(ratios))
		fmt.Printf("%-20s %10.1f %10.1f %6.2f %10.2f %10.2f\n", w.name, median(rates[0]), median(rates[1]), median(ratios), median(p99s[0]), median(p99s[1]))
	}
	fmt.Printf("%-20s %28.2f\n", "geometric mean", math.Exp(logSum/float64(len(chosen))))
	fmt.Printf("%-20s %10d %10d\n", "peak memory, MB", peak[0]>>20, peak[1]>>20)
	return nil
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
