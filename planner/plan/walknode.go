package plan

// Inputs calls visit with the address of each child of n. The plans of a
// With's CTEs are its children; a CTEScan has none.
func Inputs(n Node, visit func(*Node)) {
	switch n := n.(type) {
	case *Filter:
		visit(&n.Input)
	case *Project:
		visit(&n.Input)
	case *Join:
		visit(&n.Left)
		visit(&n.Right)
	case *Aggregate:
		visit(&n.Input)
	case *Window:
		visit(&n.Input)
	case *Sort:
		visit(&n.Input)
	case *Distinct:
		visit(&n.Input)
	case *Limit:
		visit(&n.Input)
	case *SetOp:
		for i := range n.Branches {
			visit(&n.Branches[i].Input)
		}
	case *With:
		for _, cte := range n.CTEs {
			visit(&cte.Input)
			if cte.Step != nil {
				visit(&cte.Step.Input)
			}
		}
		visit(&n.Input)
	case *Insert:
		visit(&n.Input)
	case *Update:
		visit(&n.Input)
	case *Delete:
		visit(&n.Input)
	case *Merge:
		visit(&n.Input)
	case *Lock:
		visit(&n.Input)
	}
}

// Exprs calls visit with the address of each expression that n itself holds.
// Every read of a column is in one of them.
func Exprs(n Node, visit func(*Expr)) {
	v := exprVisitor(visit)
	switch n := n.(type) {
	case *Scan:
		v.access(n.Access)
		v.each(&n.Filter)
	case *Values:
		for _, row := range n.Rows {
			v.list(row)
		}
	case *FunctionScan:
		for i := range n.Functions {
			v.each(&n.Functions[i].Expr)
		}
	case *Filter:
		v.each(&n.Condition)
	case *Project:
		v.assignments(n.Items)
	case *Join:
		for i := range n.Keys {
			v.each(&n.Keys[i].Left, &n.Keys[i].Right)
		}
		v.each(&n.On)
	case *Aggregate:
		v.assignments(n.Keys)
		v.assignments(n.Carried)
		v.list(n.Runs)
		for i := range n.Calls {
			v.each(&n.Calls[i].Call, &n.Calls[i].Filter)
			v.order(n.Calls[i].Order)
		}
	case *Window:
		v.list(n.Partition)
		v.order(n.Order)
		for i := range n.Calls {
			c := &n.Calls[i]
			v.each(&c.Call, &c.Filter, &c.Frame.Start.Offset, &c.Frame.End.Offset)
		}
	case *Sort:
		v.order(n.Keys)
		v.each(&n.Top)
	case *Distinct:
		v.list(n.On)
	case *Limit:
		v.each(&n.Count, &n.Offset)
		v.list(n.Ties)
	case *SetOp:
		for _, branch := range n.Branches {
			v.list(branch.Exprs)
		}
	case *With:
		for _, cte := range n.CTEs {
			v.list(cte.Exprs)
			if cte.Step != nil {
				v.list(cte.Step.Exprs)
			}
		}
	case *Insert:
		v.list(n.Values)
		if c := n.OnConflict; c != nil {
			v.list(c.Set)
			v.each(&c.Where)
		}
		v.written(&n.Written)
	case *Update:
		v.each(&n.Key, &n.Recheck)
		v.list(n.Set)
		v.written(&n.Written)
	case *Delete:
		v.each(&n.Key, &n.Recheck)
	case *Merge:
		v.each(&n.Key, &n.Recheck)
		for i := range n.Actions {
			v.each(&n.Actions[i].Condition)
			v.list(n.Actions[i].Values)
		}
	case *Lock:
		for i := range n.Targets {
			v.each(&n.Targets[i].Key)
		}
		v.each(&n.Recheck)
	}
}

func (v exprVisitor) assignments(items []Assignment) {
	for i := range items {
		v.each(&items[i].Expr)
	}
}

func (v exprVisitor) order(keys []SortKey) {
	for i := range keys {
		v.each(&keys[i].Expr)
	}
}

func (v exprVisitor) written(w *Written) {
	for i := range w.ViewChecks {
		v.each(&w.ViewChecks[i].Condition)
	}
}

// Defines calls visit with each column that n itself writes.
func Defines(n Node, visit func(ColumnID)) {
	each := func(ids ...ColumnID) {
		for _, id := range ids {
			if id != 0 {
				visit(id)
			}
		}
	}
	assigned := func(items []Assignment) {
		for _, item := range items {
			each(item.ID)
		}
	}
	switch n := n.(type) {
	case *Scan:
		each(n.Columns...)
		each(n.Key)
	case *Values:
		each(n.Columns...)
	case *Stream:
		each(n.Columns...)
	case *FunctionScan:
		for _, f := range n.Functions {
			each(f.Columns...)
		}
		each(n.Ordinality)
	case *Project:
		assigned(n.Items)
	case *Aggregate:
		assigned(n.Keys)
		assigned(n.Carried)
		for _, c := range n.Calls {
			each(c.ID)
		}
		each(n.SetIndex)
	case *Window:
		for _, c := range n.Calls {
			each(c.ID)
		}
	case *SetOp:
		each(n.Columns...)
	case *CTEScan:
		each(n.Columns...)
	case *Insert:
		each(n.New...)
		if c := n.OnConflict; c != nil {
			each(c.Existing...)
			each(c.Excluded...)
			each(c.Updated)
		}
	case *Update:
		each(n.Columns...)
		each(n.New...)
	case *Delete:
		each(n.Columns...)
	case *Merge:
		each(n.Columns...)
	case *Lock:
		for _, t := range n.Targets {
			each(t.Columns...)
		}
	}
}
