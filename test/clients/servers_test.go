package clients

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
)

var (
	pgdocd      = flag.String("pgdocd", "../../bin/pgdocd", "the server to test; empty to try the clients on PostgreSQL alone")
	postgresBin = flag.String("postgres-bin", "/usr/lib/postgresql/15/bin", "the folder of PostgreSQL's programs")
)

// Every client logs in with SCRAM as an ordinary role that owns its database.
const (
	appRole  = "app"
	password = "open-sesame"
)

// server is a process that speaks PostgreSQL's protocol on a loopback port.
type server struct {
	name string
	port string
	dir  string // its own, until it stops
	cmd  *exec.Cmd
}

var (
	postgres, pgdoc *server
	servers         []*server
)

func TestMain(m *testing.M) {
	flag.Parse()
	code := 1
	if err := startServers(); err != nil {
		fmt.Fprintln(os.Stderr, err)
	} else {
		code = m.Run()
	}
	for _, s := range servers {
		s.stop()
	}
	os.Exit(code)
}

func startServers() (err error) {
	if postgres, err = startServer("postgres", postgresCommand); err != nil {
		return err
	}
	servers = append(servers, postgres)
	if *pgdocd != "" {
		if pgdoc, err = startServer("pgdoc", pgdocCommand); err != nil {
			return err
		}
		servers = append(servers, pgdoc)
	}
	for _, s := range servers {
		err = errors.Join(err, s.admin("CREATE ROLE "+appRole+" LOGIN PASSWORD '"+password+"'"))
	}
	return err
}

func postgresCommand(s *server) (*exec.Cmd, error) {
	data, passwordFile := filepath.Join(s.dir, "data"), filepath.Join(s.dir, "password")
	if err := os.WriteFile(passwordFile, []byte(password), 0o644); err != nil {
		return nil, err
	}
	initdb, err := s.unprivileged(postgresTool("initdb"), "-D", data, "-U", "postgres", "-A", "scram-sha-256", "--pwfile", passwordFile,
		"--locale=C", "--encoding=UTF8", "--no-sync")
	if err != nil {
		return nil, err
	}
	if out, err := initdb.CombinedOutput(); err != nil {
		return nil, fmt.Errorf("initdb: %w\n%s", err, out)
	}
	return s.unprivileged(postgresTool("postgres"), "-D", data, "-h", "127.0.0.1", "-p", s.port, "-k", "", "-F", "-c", "TimeZone=UTC")
}

func pgdocCommand(s *server) (*exec.Cmd, error) {
	cmd := exec.Command(*pgdocd, "serve", "--data", filepath.Join(s.dir, "data"), "--listen", "127.0.0.1:"+s.port)
	cmd.Env = append(os.Environ(), "PGDOC_PASSWORD="+password)
	return cmd, nil
}

func postgresTool(name string) string { return filepath.Join(*postgresBin, name) }

// unprivileged prepares a program that refuses to run as root, and gives it the server's folder.
func (s *server) unprivileged(program string, args ...string) (*exec.Cmd, error) {
	cmd := exec.Command(program, args...)
	cmd.Dir = s.dir
	if os.Geteuid() != 0 {
		return cmd, nil
	}
	account, err := user.Lookup("postgres")
	if err != nil {
		return nil, err
	}
	uid, _ := strconv.Atoi(account.Uid)
	gid, _ := strconv.Atoi(account.Gid)
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}}
	return cmd, os.Chown(s.dir, uid, gid)
}

// startServer returns once the superuser can run a query.
func startServer(name string, command func(*server) (*exec.Cmd, error)) (*server, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	s := &server{name: name, port: strconv.Itoa(listener.Addr().(*net.TCPAddr).Port)}
	if err := listener.Close(); err != nil {
		return nil, err
	}
	if s.dir, err = os.MkdirTemp("", "clients-"+name); err != nil {
		return nil, err
	}
	if err := s.launch(command); err != nil {
		log, _ := os.ReadFile(filepath.Join(s.dir, "log"))
		s.stop()
		return nil, fmt.Errorf("starting %s: %w\n%s", name, err, log)
	}
	return s, nil
}

func (s *server) launch(command func(*server) (*exec.Cmd, error)) error {
	log, err := os.Create(filepath.Join(s.dir, "log"))
	if err != nil {
		return err
	}
	defer func() { _ = log.Close() }()
	if s.cmd, err = command(s); err != nil {
		return err
	}
	s.cmd.Stdout, s.cmd.Stderr = log, log
	if err := s.cmd.Start(); err != nil {
		return err
	}
	for deadline := time.Now().Add(30 * time.Second); ; time.Sleep(20 * time.Millisecond) {
		if err := s.admin("SELECT 1"); err == nil || time.Now().After(deadline) {
			return err
		}
	}
}

func (s *server) stop() {
	if s.cmd != nil && s.cmd.Process != nil {
		_ = s.cmd.Process.Signal(os.Interrupt)
		_ = s.cmd.Wait()
	}
	_ = os.RemoveAll(s.dir)
}

func (s *server) admin(sql string) error {
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, database{s, "postgres", "postgres"}.url())
	if err != nil {
		return err
	}
	_, err = conn.Exec(ctx, sql)
	return errors.Join(err, conn.Close(ctx))
}

// forEachServer runs a test on each server, in a new database.
func forEachServer(t *testing.T, test func(*testing.T, database)) {
	for _, s := range servers {
		t.Run(s.name, func(t *testing.T) { test(t, s.newDatabase(t, "")) })
	}
}

func (s *server) newDatabase(t *testing.T, suffix string) database {
	name := strings.ToLower(strings.ReplaceAll(t.Name(), "/", "_")) + suffix
	must(t, s.admin("CREATE DATABASE "+pgx.Identifier{name}.Sanitize()+" OWNER "+appRole))
	return database{s, name, appRole}
}
