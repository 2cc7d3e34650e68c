package decimal

// Sum adds up numbers. While the terms are short it rarely allocates, even
// after the total has grown long. The zero value is an empty sum.
type Sum struct{ recent, earlier Decimal }

// Add adds a term.
func (s *Sum) Add(d Decimal) {
	if !d.IsFinite() {
		s.earlier = fromSpecial(s.earlier.proxy() + d.proxy())
		return
	}
	if s.recent = s.recent.add(d); s.recent.large != nil && s.earlier.IsFinite() {
		s.earlier, s.recent = s.earlier.add(s.recent), Decimal{}
	}
}

// Merge adds the terms of another sum.
func (s *Sum) Merge(other Sum) {
	s.Add(other.earlier)
	s.Add(other.recent)
}

// Total returns the sum, at the largest scale of any term.
func (s *Sum) Total() (Decimal, error) { return s.earlier.Add(s.recent) }
