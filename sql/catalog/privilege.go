package catalog

// Privilege is a set of the rights that GRANT gives.
type Privilege uint16

// The privileges, in the order of PostgreSQL's "arwdDxtXUCTc".
const (
	Insert Privilege = 1 << iota
	Select
	Update
	Delete
	Truncate
	References
	Trigger
	Execute
	Usage
	Create
	Temporary
	Connect
)
