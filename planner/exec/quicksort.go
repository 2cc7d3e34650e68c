package exec

import (
	"slices"
)

// quicksort is Bentley and McIlroy's ("Engineering a Sort Function", 1993),
// with a test for sorted input at each level. It is not stable, and some inputs
// take it quadratic time. Its merit is that PostgreSQL sorts this way, so rows
// that tie come out in the order that they have there.
func quicksort[T any](items []T, compare func(a, b T) int) {
	const few, many = 7, 40
	n := len(items)
	if n < few {
		slices.SortStableFunc(items, compare)
		return
	}
	if slices.IsSortedFunc(items, compare) {
		return
	}
	median := func(i, j, k int) int {
		rising := compare(items[i], items[j]) < 0
		beyond := func(c int) bool { return rising && c < 0 || !rising && c > 0 }
		switch {
		case beyond(compare(items[j], items[k])):
			return j
		case rising == (compare(items[i], items[k]) < 0):
			return k
		}
		return i
	}
	pivot := n / 2
	if step := n / 8; n > many {
		pivot = median(median(0, step, 2*step), median(pivot-step, pivot, pivot+step), median(n-1-2*step, n-1-step, n-1))
	} else if n > few {
		pivot = median(0, pivot, n-1)
	}
	less, greater := partition(items, pivot, compare)
	quicksort(items[:less], compare)
	quicksort(items[n-greater:], compare)
}

// partition moves the items less than a pivot to the start and the greater ones to the end, and counts each.
func partition[T any](items []T, pivot int, compare func(a, b T) int) (less, greater int) {
	swap := func(i, j int) { items[i], items[j] = items[j], items[i] }
	swap(0, pivot)
	// Equal items gather before first and after last; those from low to high are unread.
	n := len(items)
	first, low, high, last := 1, 1, n-1, n-1
	for {
		for ; low <= high; low++ {
			if c := compare(items[low], items[0]); c > 0 {
				break
			} else if c == 0 {
				swap(first, low)
				first++
			}
		}
		for ; low <= high; high-- {
			if c := compare(items[high], items[0]); c < 0 {
				break
			} else if c == 0 {
				swap(high, last)
				last--
			}
		}
		if low > high {
			break
		}
		swap(low, high)
		low, high = low+1, high-1
	}
	less, greater = low-first, last-high
	front, back := min(first, less), min(n-1-last, greater)
	for i := range front {
		swap(i, low-front+i)
	}
	for i := range back {
		swap(low+i, n-back+i)
	}
	return less, greater
}
