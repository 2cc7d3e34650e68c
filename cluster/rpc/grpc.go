package rpc

import (
	"context"
	"crypto/tls"
	"math"
	"net"
	"sync"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/mem"
)

const (
	service, method = "pgdoc.Node", "Link"
	// window is fixed, which spares gRPC the pings with which it would size one.
	window = 16 << 20
)

// GRPC is the Network of real nodes: one bidirectional gRPC stream a link, over mutual TLS.
type GRPC struct {
	Listener net.Listener
	TLS      *tls.Config
}

// Dial implements Network.
func (g GRPC) Dial(ctx context.Context, address string) (Stream, error) {
	conn, err := grpc.NewClient("passthrough:///"+address,
		grpc.WithTransportCredentials(credentials.NewTLS(g.TLS)), grpc.WithNoProxy(),
		grpc.WithStaticStreamWindowSize(window), grpc.WithStaticConnWindowSize(window),
		grpc.WithDefaultCallOptions(grpc.ForceCodecV2(frameCodec{}), grpc.MaxCallRecvMsgSize(math.MaxInt32)))
	if err != nil {
		return nil, err
	}
	hangUp := func() { _ = conn.Close() }
	defer context.AfterFunc(ctx, hangUp)()
	stream, err := conn.NewStream(context.Background(), &grpc.StreamDesc{ServerStreams: true, ClientStreams: true}, "/"+service+"/"+method)
	if err != nil {
		hangUp()
		return nil, err
	}
	return grpcStream{stream, hangUp}, nil
}

// Serve implements Network.
func (g GRPC) Serve(ctx context.Context, accept func(Stream)) {
	server := grpc.NewServer(grpc.Creds(credentials.NewTLS(g.TLS)), grpc.ForceServerCodecV2(frameCodec{}), grpc.WaitForHandlers(true),
		grpc.StaticStreamWindowSize(window), grpc.StaticConnWindowSize(window), grpc.MaxRecvMsgSize(math.MaxInt32))
	var links sync.WaitGroup
	// A server's stream ends only when its handler returns, so the link runs beside the handler.
	handler := func(_ any, stream grpc.ServerStream) error {
		open, hangUp := context.WithCancel(stream.Context())
		defer hangUp()
		links.Go(func() { accept(grpcStream{stream, hangUp}) })
		<-open.Done()
		return nil
	}
	server.RegisterService(&grpc.ServiceDesc{
		ServiceName: service,
		Streams:     []grpc.StreamDesc{{StreamName: method, Handler: handler, ServerStreams: true, ClientStreams: true}},
	}, nil)
	go server.Serve(g.Listener) //nolint:errcheck // it ends by Stop
	<-ctx.Done()
	server.Stop()
	links.Wait()
}

type grpcStream struct {
	stream interface {
		SendMsg(any) error
		RecvMsg(any) error
	}
	hangUp func()
}

func (s grpcStream) Send(frame []byte) error { return s.stream.SendMsg(frame) }

func (s grpcStream) Receive() (frame []byte, err error) {
	err = s.stream.RecvMsg(&frame)
	return frame, err
}

func (s grpcStream) Close() { s.hangUp() }

// frameCodec passes frames through as they are.
type frameCodec struct{}

func (frameCodec) Name() string { return "pgdoc-frame" }

func (frameCodec) Marshal(v any) (mem.BufferSlice, error) {
	return mem.BufferSlice{mem.SliceBuffer(v.([]byte))}, nil
}

func (frameCodec) Unmarshal(data mem.BufferSlice, v any) error {
	*v.(*[]byte) = data.Materialize()
	return nil
}
