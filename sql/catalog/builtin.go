package catalog

// The OIDs of the objects that a new store has.
const (
	PostgresDatabase OID = 5
	PostgresRole     OID = 10

	PGCatalog         OID = 11
	PublicSchema      OID = 2200 // of PostgresDatabase
	InformationSchema OID = 13000
	PGDocSchema       OID = 13001

	RoleMonitor         OID = 3373
	RoleReadAllSettings OID = 3374
	RoleReadAllStats    OID = 3375
	RoleSignalBackend   OID = 4200
	RoleDatabaseOwner   OID = 6171
	RoleReadAllData     OID = 6181
	RoleWriteAllData    OID = 6182

	PLpgSQLExtension OID = 13002
	// PGDocExtension holds the schema pgdoc, which keeps that out of dumps.
	PGDocExtension OID = 13004

	// FirstUserOID is the lowest OID of an object that a user creates.
	FirstUserOID OID = 16384
)

// builtinObjects are part of the program, and are never stored.
func builtinObjects() []Object {
	schema := func(oid OID, name, comment string) Object {
		acl := append(DefaultACL(ObjectSchema, PostgresRole), Grant{Grantee: Public, Grantor: PostgresRole, Privileges: Usage})
		return &Schema{OID: oid, Name: name, Owner: PostgresRole, ACL: acl, Comment: comment}
	}
	role := func(oid OID, name string, memberOf ...OID) Object {
		r := &Role{OID: oid, Name: name, Inherit: true, ConnectionLimit: -1}
		for _, group := range memberOf {
			r.MemberOf = append(r.MemberOf, Membership{Role: group, Grantor: PostgresRole})
		}
		return r
	}
	return []Object{
		schema(PGCatalog, "pg_catalog", "system catalog schema"),
		schema(InformationSchema, "information_schema", ""),
		schema(PGDocSchema, "pgdoc", "partitions, transactions and counters"),
		&Extension{OID: PGDocExtension, Schema: PGCatalog, Name: "pgdoc", Version: "1.0", Owner: PostgresRole, Comment: "the views of the schema pgdoc"},
		role(RoleMonitor, "pg_monitor", RoleReadAllSettings, RoleReadAllStats),
		role(RoleReadAllSettings, "pg_read_all_settings"),
		role(RoleReadAllStats, "pg_read_all_stats"),
		role(RoleSignalBackend, "pg_signal_backend"),
		role(RoleDatabaseOwner, "pg_database_owner"),
		role(RoleReadAllData, "pg_read_all_data"),
		role(RoleWriteAllData, "pg_write_all_data"),
	}
}

// initialObjects are stored when a store is first opened.
func initialObjects() []Object {
	return append(InitialContents(PostgresDatabase, PublicSchema, PLpgSQLExtension),
		&Role{
			OID: PostgresRole, Name: "postgres", ConnectionLimit: -1,
			Superuser: true, Inherit: true, CreateRole: true, CreateDB: true, Login: true, Replication: true, BypassRLS: true,
		},
		&Database{
			OID: PostgresDatabase, Name: "postgres", Owner: PostgresRole, AllowConnection: true, ConnectionLimit: -1,
			Comment: "default administrative connection database",
		})
}

// InitialContents returns what a new database holds, under the given OIDs.
func InitialContents(database, schema, extension OID) []Object {
	acl := append(DefaultACL(ObjectSchema, RoleDatabaseOwner), Grant{Grantee: Public, Grantor: RoleDatabaseOwner, Privileges: Usage})
	return []Object{
		&Schema{OID: schema, Database: database, Name: "public", Owner: RoleDatabaseOwner, ACL: acl, Comment: "standard public schema"},
		&Extension{
			OID: extension, Database: database, Schema: PGCatalog, Name: "plpgsql", Version: "1.0", Owner: PostgresRole,
			Comment: "PL/pgSQL procedural language",
		},
	}
}

// AvailableExtensions returns those that CREATE EXTENSION accepts, by name, as
// they are described once created.
func AvailableExtensions() map[string]Extension {
	return map[string]Extension{
		"plpgsql":   {Version: "1.0", Comment: "PL/pgSQL procedural language", Schema: PGCatalog},
		"pgcrypto":  {Version: "1.3", Comment: "cryptographic functions"},
		"uuid-ossp": {Version: "1.1", Comment: "generate universally unique identifiers (UUIDs)"},
	}
}
