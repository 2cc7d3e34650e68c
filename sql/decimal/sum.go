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

// AddSquare adds d times d, exactly.
func (s *Sum) AddSquare(d Decimal) {
	if !d.IsFinite() {
		s.Add(fromSpecial(d.proxy() * d.proxy()))
		return
	}
	s.Add(d.mul(d))
}

// Variance returns (n Σx² - (Σx)²) / (n freedom) for n terms, given their sum and that of their
// squares. Only the result must be within the range of a numeric.
func Variance(sum, squares Sum, n, freedom int64) (Decimal, error) {
	if !sum.earlier.IsFinite() {
		return NaN(), nil
	}
	total := sum.earlier.add(sum.recent)
	numerator := FromInt(n).mul(squares.earlier.add(squares.recent)).add(total.mul(total).Neg())
	if numerator.Sign() <= 0 {
		return Decimal{}, nil
	}
	return numerator.Div(FromInt(n).mul(FromInt(freedom)))
}

// Merge adds the terms of another sum.
func (s *Sum) Merge(other Sum) {
	s.Add(other.earlier)
	s.Add(other.recent)
}

// Total returns the sum, at the largest scale of any term.
func (s *Sum) Total() (Decimal, error) { return s.earlier.Add(s.recent) }
