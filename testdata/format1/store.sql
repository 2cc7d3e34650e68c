-- The contents of store.zip and of backup. format_test.go adds the transactions that are under way.
CREATE ROLE reader LOGIN PASSWORD 'format 1';
CREATE TYPE mood AS ENUM ('sad', 'glad');
ALTER TYPE mood ADD VALUE 'so so' BEFORE 'glad';

CREATE TABLE kinds (
  id serial PRIMARY KEY, b bool, i2 int2, i8 int8, f4 float4, f8 float8, n numeric, t text, c char(4), y bytea, v varbit, u uuid,
  a inet, d date, tm time, tz timetz, ts timestamp, tstz timestamptz, iv interval, j json, jb jsonb, p jsonpath, m mood, list text[][]
) WITH (partition = 1);
INSERT INTO kinds VALUES
  (DEFAULT, true, -300, 9007199254740993, 1.5, 0.1, 123456789012345678901234567890.120, 'héllo', 'ab', '\x0001ff', '101',
   '00112233-4455-6677-8899-aabbccddeeff', '2001:db8::1/64', '1969-07-20', '20:17:40.5', '12:00+05:30', '1999-12-31 23:59:59',
   '2020-02-29 12:00+01', '1 year 2 days 00:00:03', '{"b": 1,  "a": 2}', '{"k": [null, true, "s", -7, 0.50, 1e20, {}]}', '$.a[*]',
   'so so', '{{a,NULL},{"",d}}'),
  (DEFAULT, false, 7, -1, 'NaN', '-Infinity', -0.001, '', 'abcd', '', '', NULL, '10.0.0.1', 'infinity', '00:00', NULL, '-infinity',
   NULL, '-1 mon', 'null', '[]', NULL, 'sad', '{}');
CREATE INDEX every_key ON kinds (b, i2 DESC, i8, f4, f8 DESC, n, t, c, y, v, u, a, d, tm, tz, ts, tstz NULLS FIRST, iv, jb, m, list);
CREATE INDEX list_gin ON kinds USING gin (list);
GRANT SELECT ON kinds TO reader;

CREATE TABLE people () USING document WITH (partition = 'hash');
INSERT INTO people (doc)
  SELECT jsonb_build_object('name', 'p' || i, 'age', i % 50, 'tags', jsonb_build_array('t' || i % 7), 'address', jsonb_build_object('zip', i))
  FROM generate_series(1, 100) i;
CREATE UNIQUE INDEX by_name ON people (name);
CREATE INDEX by_zip ON people ((address.zip)) WHERE age > 10;
CREATE INDEX doc_gin ON people USING gin (doc);

-- No primary key, rows of each width, old versions, and columns dropped and added.
CREATE TABLE notes (gone int, title text, body text, extra jsonb) WITH (partition = 2);
INSERT INTO notes VALUES (1, 'Short', 'x', '{"a": 1}'), (2, 'Wide', repeat('x', 300), '{"a": 2}'),
  (3, 'Wider', repeat('x', 70000), jsonb_build_object('a', 3, 'long', repeat('y', 70000))), (4, 'Deleted', '', NULL);
CREATE INDEX by_title ON notes (lower(title)) INCLUDE (title);
CREATE INDEX extra_gin ON notes USING gin (extra jsonb_path_ops);
DELETE FROM notes WHERE gone = 4;
UPDATE notes SET body = 'xx' WHERE gone = 1;
ALTER TABLE notes DROP gone, ADD stars int DEFAULT 5;
CREATE VIEW lengths AS SELECT title, length(body) AS body, length(extra->>'long') AS long, stars FROM notes;

CREATE TABLE checking (id int PRIMARY KEY, balance int CHECK (balance >= 0)) WITH (partition = 1);
CREATE TABLE savings (id int PRIMARY KEY REFERENCES checking, balance int) WITH (partition = 2);
INSERT INTO checking VALUES (1, 100), (2, 100);
INSERT INTO savings VALUES (1, 0), (2, 0);
