// Package counter shares rate counters, spent tokens and double clicks between
// nodes through Redis, and carries on alone when Redis is away.
package counter

import (
	"context"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"math"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/formsieve/formsieve/sieve"
)

var (
	//go:embed count.lua
	countSource string
	//go:embed uncount.lua
	uncountSource string

	countScript, uncountScript = redis.NewScript(countSource), redis.NewScript(uncountSource)
)

// Redis is a sieve.Counters in which each call runs within a script, and so is atomic.
type Redis struct {
	client *redis.Client
	pipe   *pipe
	now    func() time.Time
}

// CheckURL returns an error, without the password, if url cannot be used.
func CheckURL(url string) error {
	_, err := parseURL(url)
	return err
}

func parseURL(url string) (*redis.Options, error) {
	options, err := redis.ParseURL(url)
	if err != nil {
		return nil, errors.New("is not a URL such as redis://:password@host:6379/0, or rediss:// for TLS")
	}
	// A script that is sent again could count twice, and a visitor is waiting.
	options.MaxRetries, options.DialerRetries, options.DialerRetryTimeout = -1, 1, time.Millisecond
	for _, timeout := range []*time.Duration{&options.DialTimeout, &options.ReadTimeout, &options.WriteTimeout} {
		if *timeout == 0 {
			*timeout = time.Second
		}
	}
	options.Protocol, options.DisableIdentity, options.PoolSize = 2, true, 2
	return options, nil
}

// NewRedis does not connect yet.
func NewRedis(url string, now func() time.Time) (*Redis, error) {
	options, err := parseURL(url)
	if err != nil {
		return nil, err
	}
	client := redis.NewClient(options)
	return &Redis{client: client, pipe: startPipe(client), now: now}, nil
}

// Close ends the connection. Later calls fail.
func (r *Redis) Close() error {
	r.pipe.close()
	return r.client.Close()
}

// The sizes of the packed parts that count.lua describes.
const (
	headSize  = 1 + 16
	countSize = 8 + 8 + 1 + 1
)

// Count implements sieve.Counters.
func (r *Redis) Count(_ context.Context, usage sieve.Usage) (sieve.Tally, error) {
	keys := make([]string, 0, len(usage.Counters)+1)
	args := append(appendNumber(make([]byte, 0, 37+20*len(usage.Counters)), r.now().UnixMilli()), byte(len(usage.Counters)), flag(usage.Once.Key != ""))
	for _, c := range usage.Counters {
		keys = append(keys, redisKey(c.Key))
		args = append(appendWindow(appendNumber(args, int64(c.Max)), c.Window), byte(c.Step), flag(c.Repeats), c.Member, flag(c.Fades))
	}
	if once := usage.Once; once.Key != "" {
		keys = append(keys, redisKey(once.Key))
		args = append(append(appendWindow(args, once.Window), byte(once.Step), flag(once.Extend)), once.ID[:]...)
	}
	tally := sieve.Tally{Counts: make([]sieve.Count, len(usage.Counters))}
	if len(keys) == 0 {
		return tally, nil
	}

	text, err := r.pipe.run(keys, args)
	if err != nil {
		return sieve.Tally{}, err
	}
	reply := []byte(text)
	if len(reply) != headSize+countSize*len(tally.Counts) {
		return sieve.Tally{}, errors.New("redis: a reply of the wrong size")
	}
	tally.Repeat, tally.ID = reply[0] == 1, [16]byte(reply[1:])
	for i := range tally.Counts {
		part := reply[headSize+i*countSize:]
		tally.Counts[i] = sieve.Count{
			N: int(readNumber(part)), Reset: time.Duration(readNumber(part[8:])) * time.Millisecond,
			Over: part[16] == 1, Stepped: part[17] == 1,
		}
	}
	return tally, nil
}

// Uncount implements sieve.Counters.
func (r *Redis) Uncount(ctx context.Context, keys []string) error {
	hashed := make([]string, len(keys))
	for i, key := range keys {
		hashed[i] = redisKey(key)
	}
	return uncountScript.Run(ctx, r.client, hashed).Err()
}

// redisKey keeps keys short, and addresses out of plain sight. The 1 is the
// version of the values' layout.
func redisKey(key string) string {
	sum := sha256.Sum256([]byte(key))
	return "formsieve:1:" + base64.RawURLEncoding.EncodeToString(sum[:12])
}

// appendNumber writes a double, the only kind of number that Lua has.
func appendNumber(b []byte, n int64) []byte {
	return binary.LittleEndian.AppendUint64(b, math.Float64bits(float64(n)))
}

func flag(set bool) byte {
	if set {
		return 1
	}
	return 0
}

func appendWindow(b []byte, window time.Duration) []byte {
	return appendNumber(b, max(window.Milliseconds(), 1))
}

func readNumber(b []byte) int64 {
	return int64(math.Float64frombits(binary.LittleEndian.Uint64(b)))
}
