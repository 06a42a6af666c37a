package testkit

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"

	"github.com/jackc/pgx/v5"
)

// initdbPaths include Debian's, which is not on the path.
var initdbPaths = []string{"initdb", "/usr/lib/postgresql/*/bin/initdb"}

// Postgres is a PostgreSQL server with its default, durable settings.
type Postgres struct {
	*Daemon
}

// StartPostgres makes a cluster in a temporary folder. Root runs it as nobody,
// since PostgreSQL refuses to be root.
func StartPostgres() (*Postgres, error) {
	return startCluster("initdb", "-D", "data", "-U", "formsieve", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync")
}

// startCluster starts a server on the folder "data", which one of PostgreSQL's programs makes.
func startCluster(maker string, makerArgs ...string) (*Postgres, error) {
	initdb, err := filepath.EvalSymlinks(FindTool(initdbPaths...))
	if err != nil || initdb == "." {
		return nil, errors.New("PostgreSQL is not installed; `make test` installs it")
	}
	d, err := newDaemon("postgres", syscall.SIGQUIT)
	if err != nil {
		return nil, err
	}
	p := &Postgres{d}
	asOwner, err := unprivileged(d.dir)
	if err != nil {
		return nil, err
	}
	command := func(program string, args ...string) *exec.Cmd {
		cmd := exec.CommandContext(context.Background(), filepath.Join(filepath.Dir(initdb), program), args...)
		cmd.Dir = d.dir
		cmd.SysProcAttr = new(asOwner)
		return cmd
	}
	output, err := command(maker, makerArgs...).CombinedOutput()
	if err != nil {
		d.Close()
		return nil, fmt.Errorf("%s: %w: %s", maker, err, output)
	}
	d.command = func() *exec.Cmd {
		return command("postgres", "-D", "data", "-h", "127.0.0.1", "-p", strconv.Itoa(d.Port), "-k", "", "-N", "300")
	}
	d.ready = func() error { return p.Exec("SELECT 1") }
	return p, d.Start()
}

func (p *Postgres) url(database string) string {
	return fmt.Sprintf("postgres://formsieve:hunter22@127.0.0.1:%d/%s?sslmode=disable", p.Port, database)
}

// Exec runs a statement in the maintenance database.
func (p *Postgres) Exec(statement string) error {
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, p.url("postgres"))
	if err != nil {
		return err
	}
	_, err = conn.Exec(ctx, statement)
	return errors.Join(err, conn.Close(ctx))
}

// NewDatabase returns the URL of a new, empty database. options go to CREATE DATABASE.
func (p *Postgres) NewDatabase(options ...string) (string, error) {
	name := "test" + strings.ToLower(rand.Text()[:10])
	return p.url(name), p.Exec("CREATE DATABASE " + name + " " + strings.Join(options, " "))
}
