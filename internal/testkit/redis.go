package testkit

import (
	"context"
	"fmt"
	"net"
	"os/exec"
	"strconv"
	"syscall"

	"github.com/redis/go-redis/v9"
)

// Redis is a Redis server that keeps nothing on disk.
type Redis struct {
	*Daemon
	URL string
}

// StartRedis starts a server.
func StartRedis() (*Redis, error) {
	d, err := newDaemon("redis", syscall.SIGKILL)
	if err != nil {
		return nil, err
	}
	r := &Redis{Daemon: d, URL: fmt.Sprintf("redis://127.0.0.1:%d", d.Port)}
	d.command = func() *exec.Cmd {
		return exec.CommandContext(context.Background(), "redis-server", "--bind", "127.0.0.1", "--port", strconv.Itoa(d.Port), "--save", "")
	}
	d.ready = func() error {
		conn, err := new(net.Dialer).DialContext(context.Background(), "tcp", r.address())
		if err != nil {
			return err
		}
		return conn.Close()
	}
	return r, d.Start()
}

func (r *Redis) address() string { return fmt.Sprintf("127.0.0.1:%d", r.Port) }

// Do runs one command.
func (r *Redis) Do(args ...any) (any, error) {
	client := redis.NewClient(&redis.Options{Addr: r.address(), Protocol: 2, DisableIdentity: true})
	defer client.Close()
	return client.Do(context.Background(), args...).Result()
}
