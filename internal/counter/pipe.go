package counter

import (
	"context"
	"runtime"

	"github.com/redis/go-redis/v9"
)

const maxPipeline = 256

// call is one script that waits for its reply.
type call struct {
	script *redis.Script
	keys   []string
	args   []byte

	reply string
	err   error
	done  chan struct{}
}

// pipe sends whatever calls have queued in one round trip. A lone call goes at
// once, and under load many share the cost of the system calls.
type pipe struct {
	client  *redis.Client
	queue   chan *call
	closing chan struct{}
	stopped chan struct{}
}

func startPipe(client *redis.Client) *pipe {
	p := &pipe{client: client, queue: make(chan *call, maxPipeline), closing: make(chan struct{}), stopped: make(chan struct{})}
	go p.serve()
	return p
}

func (p *pipe) close() error {
	close(p.closing)
	<-p.stopped
	return p.client.Close()
}

// run takes no context: the client's timeouts bound the wait.
func (p *pipe) run(script *redis.Script, keys []string, args []byte) (string, error) {
	c := &call{script: script, keys: keys, args: args, done: make(chan struct{})}
	select {
	case p.queue <- c:
	case <-p.stopped:
	}
	select {
	case <-c.done:
		return c.reply, c.err
	case <-p.stopped:
		return "", redis.ErrClosed
	}
}

func (p *pipe) serve() {
	defer close(p.stopped)
	for {
		select {
		case <-p.closing:
			return
		case first := <-p.queue:
			runtime.Gosched() // lets the requests that are ready join this trip
			batch := p.drain([]*call{first})
			err := p.send(batch, (*redis.Script).EvalSha)
			if err != nil {
				// Those that queued meanwhile must not sit through a timeout of their own.
				for _, c := range p.drain(nil) {
					c.err = err
					batch = append(batch, c)
				}
			}
			for _, c := range batch {
				close(c.done)
			}
		}
	}
}

func (p *pipe) drain(batch []*call) []*call {
	for range len(p.queue) {
		batch = append(batch, <-p.queue)
	}
	return batch
}

type evaluate func(*redis.Script, context.Context, redis.Scripter, []string, ...any) *redis.Cmd

// send fills in each call's result, and returns the last error among them. A
// Redis that has restarted no longer knows a script, and is sent its source.
func (p *pipe) send(batch []*call, how evaluate) (failure error) {
	ctx, pipeline := context.Background(), p.client.Pipeline()
	commands := make([]*redis.Cmd, len(batch))
	for i, c := range batch {
		commands[i] = how(c.script, ctx, pipeline, c.keys, c.args)
	}
	_, execErr := pipeline.Exec(ctx)

	var unknown []*call
	for i, c := range batch {
		if c.reply, c.err = commands[i].Text(); c.err != nil && commands[i].Err() == nil && execErr != nil {
			c.err = execErr // it was never sent
		}
		if redis.HasErrorPrefix(c.err, "NOSCRIPT") {
			unknown = append(unknown, c)
		} else if c.err != nil {
			failure = c.err
		}
	}
	if unknown != nil && failure == nil {
		return p.send(unknown, (*redis.Script).Eval)
	}
	return failure
}
