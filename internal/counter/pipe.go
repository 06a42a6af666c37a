package counter

import (
	"context"
	"errors"
	"runtime"

	"github.com/redis/go-redis/v9"

	"github.com/formsieve/formsieve/internal/panics"
)

// maxBatch keeps a script short, so that the first requests go on while Redis counts the next.
const maxBatch = 20

// call is one usage that waits for its reply.
type call struct {
	keys []string
	args []byte

	reply string
	err   error
	done  chan struct{}
}

// pipe sends whatever calls have queued as one run of count.lua. A lone call
// goes at once, and under load many share the round trip and the script's start.
type pipe struct {
	client  *redis.Client
	queue   chan *call
	closing chan struct{}
	stopped chan struct{}
}

func startPipe(client *redis.Client) *pipe {
	p := &pipe{client: client, queue: make(chan *call, 4096), closing: make(chan struct{}), stopped: make(chan struct{})}
	go p.serve()
	return p
}

func (p *pipe) close() {
	close(p.closing)
	<-p.stopped
}

// run takes no context: the client's timeouts bound the wait.
func (p *pipe) run(keys []string, args []byte) (string, error) {
	c := &call{keys: keys, args: args, done: make(chan struct{})}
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
			batch := p.drain([]*call{first}, maxBatch-1)
			err := panics.Catch(func() error { return p.send(batch) })
			if err != nil {
				// Those that queued meanwhile must not sit through a timeout of their own.
				batch = p.drain(batch, cap(p.queue))
			}
			for _, c := range batch {
				c.err = err
				close(c.done)
			}
		}
	}
}

func (p *pipe) drain(batch []*call, most int) []*call {
	for range min(len(p.queue), most) {
		batch = append(batch, <-p.queue)
	}
	return batch
}

func (p *pipe) send(batch []*call) error {
	keys, args := make([]string, 0, 6*len(batch)), make([]any, len(batch))
	for i, c := range batch {
		keys, args[i] = append(keys, c.keys...), c.args
	}
	replies, err := countScript.Run(context.Background(), p.client, keys, args...).StringSlice()
	if err != nil {
		return err
	}
	if len(replies) != len(batch) {
		return errors.New("redis: the wrong number of replies")
	}
	for i, c := range batch {
		c.reply = replies[i]
	}
	return nil
}
