package clients

import "testing"

// The applications in other languages check their own results.

func TestPsycopg(t *testing.T)      { program(t, "/usr/bin/python3", "-B", "python/psycopg_app.py") }
func TestAsyncpg(t *testing.T)      { program(t, "/usr/bin/python3", "-B", "python/asyncpg_app.py") }
func TestSQLAlchemy(t *testing.T)   { program(t, "/usr/bin/python3", "-B", "python/sqlalchemy_app.py") }
func TestNodePostgres(t *testing.T) { program(t, "node", "node/pg.test.js") }
func TestKnex(t *testing.T)         { program(t, "node", "node/knex.test.js") }
func TestJDBC(t *testing.T) {
	program(t, "java", "-XX:TieredStopAtLevel=1", "-Dfile.encoding=UTF-8", "-cp", "/usr/share/java/postgresql.jar", "java/JdbcApp.java")
}

func program(t *testing.T, name string, args ...string) {
	forEachServer(t, func(t *testing.T, db database) { db.run(t, name, args...) })
}
