// Package launch starts pgdoc and PostgreSQL on free loopback ports, each with a new folder.
package launch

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
	"syscall"
	"time"

	"github.com/jackc/pgx/v5"
)

// Password is that of every role. Clients log in with SCRAM.
const Password = "open-sesame"

var postgresBin = flag.String("postgres-bin", "/usr/lib/postgresql/15/bin", "the folder of PostgreSQL's programs")

// Tool returns the path of one of PostgreSQL's programs.
func Tool(name string) string { return filepath.Join(*postgresBin, name) }

// Server is a process that speaks PostgreSQL's protocol.
type Server struct {
	Name, Port string
	Dir        string // its own, until it stops
	cmd        *exec.Cmd
}

// Postgres starts PostgreSQL with some settings, each as "name=value".
func Postgres(settings ...string) (*Server, error) {
	return Start("postgres", func(s *Server) (*exec.Cmd, error) {
		data, passwordFile := filepath.Join(s.Dir, "data"), filepath.Join(s.Dir, "password")
		if err := os.WriteFile(passwordFile, []byte(Password), 0o644); err != nil {
			return nil, err
		}
		initdb, err := s.Unprivileged(Tool("initdb"), "-D", data, "-U", "postgres", "-A", "scram-sha-256", "--pwfile", passwordFile,
			"--locale=C", "--encoding=UTF8", "--no-sync")
		if err != nil {
			return nil, err
		}
		if out, err := initdb.CombinedOutput(); err != nil {
			return nil, fmt.Errorf("initdb: %w\n%s", err, out)
		}
		args := []string{"-D", data, "-h", "127.0.0.1", "-p", s.Port, "-k", "", "-c", "TimeZone=UTC"}
		for _, setting := range settings {
			args = append(args, "-c", setting)
		}
		return s.Unprivileged(Tool("postgres"), args...)
	})
}

// Pgdoc starts a pgdocd binary with its defaults.
func Pgdoc(binary string) (*Server, error) {
	return Start("pgdoc", func(s *Server) (*exec.Cmd, error) {
		cmd := exec.Command(binary, "serve", "--data", filepath.Join(s.Dir, "data"), "--listen", "127.0.0.1:"+s.Port)
		cmd.Env = append(os.Environ(), "PGDOC_PASSWORD="+Password)
		return cmd, nil
	})
}

// Unprivileged prepares a program that refuses to run as root, and gives it the server's folder.
func (s *Server) Unprivileged(program string, args ...string) (*exec.Cmd, error) {
	cmd := exec.Command(program, args...)
	cmd.Dir = s.Dir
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
	return cmd, os.Chown(s.Dir, uid, gid)
}

// Start returns once the superuser can run a query.
func Start(name string, command func(*Server) (*exec.Cmd, error)) (*Server, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	s := &Server{Name: name, Port: strconv.Itoa(listener.Addr().(*net.TCPAddr).Port)}
	if err := listener.Close(); err != nil {
		return nil, err
	}
	if s.Dir, err = os.MkdirTemp("", "clients-"+name); err != nil {
		return nil, err
	}
	if err := s.launch(command); err != nil {
		log, _ := os.ReadFile(filepath.Join(s.Dir, "log"))
		s.Stop()
		return nil, fmt.Errorf("starting %s: %w\n%s", name, err, log)
	}
	return s, nil
}

func (s *Server) launch(command func(*Server) (*exec.Cmd, error)) error {
	log, err := os.Create(filepath.Join(s.Dir, "log"))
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
	for deadline := time.Now().Add(30 * time.Second); ; time.Sleep(5 * time.Millisecond) {
		if err := s.Admin("SELECT 1"); err == nil || time.Now().After(deadline) {
			return err
		}
	}
}

// Stop ends the server and removes its folder.
func (s *Server) Stop() {
	if s.cmd != nil && s.cmd.Process != nil {
		_ = s.cmd.Process.Signal(os.Interrupt)
		_ = s.cmd.Wait()
	}
	_ = os.RemoveAll(s.Dir)
}

// PID returns the id of the server's first process.
func (s *Server) PID() int { return s.cmd.Process.Pid }

// URL returns the connection string of a role and a database.
func (s *Server) URL(role, database string) string {
	return fmt.Sprintf("postgres://%s:%s@127.0.0.1:%s/%s?sslmode=disable", role, Password, s.Port, database)
}

// Admin runs statements as the superuser.
func (s *Server) Admin(sql string) error {
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, s.URL("postgres", "postgres"))
	if err != nil {
		return err
	}
	_, err = conn.Exec(ctx, sql)
	return errors.Join(err, conn.Close(ctx))
}
