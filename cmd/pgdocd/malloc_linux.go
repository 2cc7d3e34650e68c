package main

/*
#include <malloc.h>

static void limit_arenas(int count) {
#ifdef M_ARENA_MAX
	mallopt(M_ARENA_MAX, count);
#endif
}
*/
import "C"

import "runtime"

// Pebble's cache lives in C's heap, and any thread may fill or evict a block. With glibc's default of an
// arena for each thread, what one frees is of no use to the next, and the cache takes nearly twice its size.
func init() { C.limit_arenas(C.int(max(1, runtime.NumCPU()/4))) }
