// Package rpc carries calls and one-way messages between nodes.
//
// Each node keeps one Link to each peer: a single gRPC stream, on which all that
// was queued while the last frame was being written goes out as the next frame.
// A link delivers in order or breaks, and breaks too when it falls silent. What
// a node holds for a peer, such as locks, it holds for that link, and so both
// ends learn of its loss without any further agreement.
//
// The package imports storage, for its encoding.
package rpc
