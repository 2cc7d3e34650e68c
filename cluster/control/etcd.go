package control

import (
	"context"
	"time"

	"github.com/rs/zerolog"
	clientv3 "go.etcd.io/etcd/client/v3"
	"go.etcd.io/etcd/server/v3/embed"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/pgdoc/pgdoc/cluster/certs"
)

const keyPrefix = "/pgdoc/"

// Etcd is a Store in etcd: an external one, or a member embedded in this process.
type Etcd struct {
	client *clientv3.Client
	server *embed.Etcd // nil if external
}

// Connect returns a client of the etcd at some URLs, which must trust the folder's authority.
func Connect(endpoints []string, folder certs.Folder, log zerolog.Logger) (*Etcd, error) {
	tls, err := folder.TLS()
	if err != nil {
		return nil, err
	}
	client, err := clientv3.New(clientv3.Config{
		Endpoints: endpoints, TLS: tls, Logger: zapLogger(log),
		DialKeepAliveTime: 10 * time.Second, DialKeepAliveTimeout: 2 * time.Second,
	})
	return &Etcd{client: client}, err
}

// Get implements Store.
func (e *Etcd) Get(ctx context.Context, key string, latest bool) ([]byte, int64, error) {
	var options []clientv3.OpOption
	if !latest {
		options = append(options, clientv3.WithSerializable())
	}
	found, err := e.client.Get(ctx, keyPrefix+key, options...)
	if err != nil || len(found.Kvs) == 0 {
		return nil, 0, err
	}
	return found.Kvs[0].Value, found.Kvs[0].ModRevision, nil
}

// Swap implements Store.
func (e *Etcd) Swap(ctx context.Context, key string, revision int64, value []byte) (int64, error) {
	key = keyPrefix + key
	done, err := e.client.Txn(ctx).If(clientv3.Compare(clientv3.ModRevision(key), "=", revision)).Then(clientv3.OpPut(key, string(value))).Commit()
	if err != nil || !done.Succeeded {
		return 0, err
	}
	return done.Header.Revision, nil
}

// Expel implements Store.
func (e *Etcd) Expel(ctx context.Context, name string) error {
	if e.server == nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, 3*callTimeout)
	defer cancel()
	list, err := e.client.MemberList(ctx)
	if err != nil {
		return err
	}
	for _, m := range list.Members {
		if m.Name == name {
			_, err = e.client.MemberRemove(ctx, m.ID)
		}
	}
	return err
}

// Stopped is closed if the embedded member stops, as it does on being expelled.
func (e *Etcd) Stopped() <-chan struct{} {
	if e.server == nil {
		return nil
	}
	return e.server.Server.StopNotify()
}

// Close ends the client, and the embedded member if there is one.
func (e *Etcd) Close() {
	_ = e.client.Close() // it reports its own cancellation
	if e.server != nil {
		e.server.Server.HardStop() // rather than wait for a peer to take the lead
		e.server.Close()
	}
}

// zapLogger passes etcd's log on. Its warnings are routine while a peer is down, so only errors stand out.
func zapLogger(log zerolog.Logger) *zap.Logger {
	return zap.New(zapCore{log.With().Str("component", "etcd").Logger()})
}

type zapCore struct{ log zerolog.Logger }

func (c zapCore) Enabled(level zapcore.Level) bool {
	return level >= zapcore.ErrorLevel || level >= zapcore.InfoLevel && c.log.Debug().Enabled()
}

func (c zapCore) With(fields []zapcore.Field) zapcore.Core {
	return zapCore{c.log.With().Fields(fieldMap(fields)).Logger()}
}

func (c zapCore) Check(entry zapcore.Entry, checked *zapcore.CheckedEntry) *zapcore.CheckedEntry {
	if c.Enabled(entry.Level) {
		return checked.AddCore(entry, c)
	}
	return checked
}

func (c zapCore) Write(entry zapcore.Entry, fields []zapcore.Field) error {
	level := zerolog.DebugLevel
	if entry.Level >= zapcore.ErrorLevel {
		level = zerolog.ErrorLevel
	}
	c.log.WithLevel(level).Fields(fieldMap(fields)).Msg(entry.Message)
	return nil
}

func (zapCore) Sync() error { return nil }

func fieldMap(fields []zapcore.Field) map[string]any {
	encoder := zapcore.NewMapObjectEncoder()
	for _, f := range fields {
		f.AddTo(encoder)
	}
	return encoder.Fields
}
