package jsonb

// Concat is the operator ||. It merges two objects, and otherwise joins two
// arrays, in which any other value stands for an array of itself.
func Concat(left, right Value) (Value, error) {
	return Build(func(b *Builder) error {
		if left.Kind() == KindObject && right.Kind() == KindObject {
			b.BeginObject()
			b.addMembers(left)
			b.addMembers(right)
		} else {
			b.BeginArray()
			b.addElements(left)
			b.addElements(right)
		}
		b.End()
		return nil
	})
}

func (b *Builder) addMembers(object Value) {
	for key, value := range object.Members() {
		b.Key(key)
		b.Value(value)
	}
}

func (b *Builder) addElements(v Value) {
	if v.Kind() != KindArray {
		b.Value(v)
		return
	}
	for element := range v.Children() {
		b.Value(element)
	}
}

// Without returns a container less the members whose keys, or the string
// elements whose contents, satisfy drop.
func (v Value) Without(drop func(string) bool) (Value, error) {
	return Build(func(b *Builder) error {
		if v.Kind() == KindObject {
			b.BeginObject()
			for key, value := range v.Members() {
				if !drop(key) {
					b.Key(key)
					b.Value(value)
				}
			}
		} else {
			b.BeginArray()
			for element := range v.Children() {
				if element.Kind() != KindString || !drop(element.Str()) {
					b.Value(element)
				}
			}
		}
		b.End()
		return nil
	})
}

// StripNulls returns v without the members, at any depth, whose value is null.
func (v Value) StripNulls() (Value, error) {
	return Build(func(b *Builder) error {
		b.addStripped(v)
		return nil
	})
}

func (b *Builder) addStripped(v Value) {
	switch v.Kind() {
	case KindObject:
		b.BeginObject()
		for key, value := range v.Members() {
			if value != Null {
				b.Key(key)
				b.addStripped(value)
			}
		}
		b.End()
	case KindArray:
		b.BeginArray()
		for element := range v.Children() {
			b.addStripped(element)
		}
		b.End()
	default:
		b.Value(v)
	}
}
