package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pgdoc/pgdoc/test/clients/launch"
)

func output(s *launch.Server, isolation, program string, args ...string) (string, error) {
	cmd := exec.Command(program, args...)
	cmd.Dir = s.Dir
	cmd.Env = append(os.Environ(), "PGHOST=127.0.0.1", "PGPORT="+s.Port, "PGUSER=postgres", "PGPASSWORD="+launch.Password,
		"PGOPTIONS=-c default_transaction_isolation="+strings.ReplaceAll(isolation, " ", `\ `))
	out, err := cmd.CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s", program, err, out)
	}
	return string(out), nil
}

// figure returns the number that a pattern's group matches in a report.
func figure(report, pattern string) (float64, error) {
	match := regexp.MustCompile(pattern).FindStringSubmatch(report)
	if match == nil {
		return 0, fmt.Errorf("nothing matches %q in\n%s", pattern, report)
	}
	return strconv.ParseFloat(match[1], 64)
}

// pgbench is a workload for that program. It retries serialization failures, and counts what commits.
type pgbench struct {
	builtin, script     string
	isolation, protocol string
	alone               bool // one client
}

func (p pgbench) run(s *launch.Server) (r result, err error) {
	args := []string{
		"--no-vacuum", "--max-tries=100", "--protocol=" + p.protocol, fmt.Sprint("--time=", *seconds),
		"--log", "--log-prefix=latency", fmt.Sprint("--define=size=", *scale),
	}
	if !p.alone {
		args = append(args, fmt.Sprint("--client=", *clients), "--sampling-rate=0.2")
	}
	source := "--builtin=" + p.builtin
	if p.script != "" {
		source = "--file=script"
		if err := os.WriteFile(filepath.Join(s.Dir, "script"), []byte(p.script), 0o600); err != nil {
			return r, err
		}
	}
	report, err := output(s, p.isolation, launch.Tool("pgbench"), append(args, source)...)
	if err != nil {
		return r, err
	}
	if r.rate, err = figure(report, `tps = ([\d.]+)`); err != nil {
		return r, err
	}
	r.p99, err = takePercentile(s.Dir)
	return r, err
}

// takePercentile reads and removes pgbench's log, whose third field is microseconds or "failed".
func takePercentile(dir string) (time.Duration, error) {
	logs, _ := filepath.Glob(filepath.Join(dir, "latency.*")) // the pattern is well formed
	if len(logs) != 1 {
		return 0, fmt.Errorf("pgbench left %d logs", len(logs))
	}
	text, err := os.ReadFile(logs[0])
	if err != nil {
		return 0, err
	}
	latencies := []time.Duration{0}
	for line := range strings.Lines(string(text)) {
		if micros, err := strconv.Atoi(strings.Fields(line)[2]); err == nil {
			latencies = append(latencies, time.Duration(micros)*time.Microsecond)
		}
	}
	slices.Sort(latencies)
	return latencies[len(latencies)*99/100], os.Remove(logs[0])
}

// sysbench is the name of one of that program's tests. They run at READ COMMITTED.
type sysbench string

func (b sysbench) command(s *launch.Server, args ...string) (string, error) {
	return output(s, readCommitted, "sysbench", append([]string{
		string(b), "--db-driver=pgsql", "--pgsql-host=127.0.0.1", "--pgsql-port=" + s.Port, "--pgsql-user=postgres",
		"--pgsql-password=" + launch.Password, "--pgsql-db=postgres", "--tables=2", fmt.Sprint("--table-size=", 100_000**scale),
	}, args...)...)
}

func (b sysbench) run(s *launch.Server) (r result, err error) {
	report, err := b.command(s, fmt.Sprint("--threads=", *clients), fmt.Sprint("--time=", *seconds), "--percentile=99", "run")
	if err != nil {
		return r, err
	}
	if r.rate, err = figure(report, `transactions: +\d+ +\(([\d.]+)`); err != nil {
		return r, err
	}
	millis, err := figure(report, `99th percentile: +([\d.]+)`)
	r.p99 = time.Duration(millis * float64(time.Millisecond))
	return r, err
}
