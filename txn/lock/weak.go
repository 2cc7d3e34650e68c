package lock

// Every statement locks its tables, nearly always in a weak mode, and weak modes do not conflict with each
// other. So a weak lock is only noted by its owner, as long as the table's bucket counts no strong lock.
// A strong request first raises that count, and then gathers the notes of all owners into the table.

const (
	strongBuckets = 1024
	maxWeak       = 32
)

type weakGrant struct {
	object Object
	mode   Mode
	mark   Mark
}

// Weak reports whether a lock conflicts only with those that are Strong.
func Weak(obj Object, mode Mode) bool { return obj.Class == ClassTable && mode <= RowExclusive }

// Strong reports whether a lock conflicts with some that are Weak.
func Strong(obj Object, mode Mode) bool { return obj.Class == ClassTable && mode >= Share }

func (m *Manager) lockWeak(o *Owner, obj Object, req Request) (_ Outcome, ok bool) {
	if !Weak(obj, req.Mode) || req.ForSession {
		return Skipped, false
	}
	o.weakMu.Lock()
	defer o.weakMu.Unlock()
	for _, g := range o.weak {
		if g.object == obj && g.mode == req.Mode {
			return AlreadyHeld, true
		}
	}
	if len(o.weak) == maxWeak || m.strong[obj.ID%strongBuckets].Load() != 0 {
		return Skipped, false
	}
	o.weak = append(o.weak, weakGrant{object: obj, mode: req.Mode, mark: req.Mark})
	return Granted, true
}

// countStrong adjusts the count if the lock is strong, and reports whether it is.
func (m *Manager) countStrong(obj Object, mode Mode, delta int32) bool {
	if !Strong(obj, mode) {
		return false
	}
	m.strong[obj.ID%strongBuckets].Add(delta)
	return true
}

func (m *Manager) gatherWeak(e *entry) {
	for o := range m.owners {
		o.weakMu.Lock()
		kept := o.weak[:0]
		for _, g := range o.weak {
			if g.object != e.Object {
				kept = append(kept, g)
			} else if h := e.holder(o); h == nil || h.txn&g.mode.set() == 0 {
				e.hold(o, g.mode, false)
				o.others, o.shared = append(o.others, grant{entry: e, mode: g.mode, mark: g.mark}), true
			}
		}
		o.weak = kept
		o.weakMu.Unlock()
	}
}
