package main

import (
	"net/http"
	"net/http/pprof"
)

// profiles serves Go's profiles. It is here, not in package pgdoc, because importing net/http/pprof
// also puts them on the default mux, which is the business of a program and not of a library.
func profiles() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("/debug/pprof/", pprof.Index)
	mux.HandleFunc("/debug/pprof/profile", pprof.Profile)
	mux.HandleFunc("/debug/pprof/symbol", pprof.Symbol)
	mux.HandleFunc("/debug/pprof/trace", pprof.Trace)
	return mux
}
