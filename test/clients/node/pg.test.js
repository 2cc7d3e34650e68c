// An application on node-postgres.
import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import pg from 'pg';
import Cursor from 'pg-cursor';

const pool = new pg.Pool({ max: 4 });
after(() => pool.end());

async function withClient(use) {
  const client = await pool.connect();
  try {
    return await use(client);
  } finally {
    client.release();
  }
}

test('parameters of every type', async () => {
  const samples = {
    boolean: true,
    integer: -7,
    bigint: '9007199254740993',
    float8: 0.1,
    numeric: '1234567890.0625',
    text: "naïve 'text'",
    bytea: Buffer.from([0, 255]),
    uuid: '0190a1b2-c3d4-7e5f-8a6b-7c8d9e0f1a2b',
    inet: '192.0.2.1/24',
    date: new Date(2024, 1, 29),
    time: '01:02:03.4',
    timestamp: new Date(1969, 6, 20, 20, 17, 40),
    timestamptz: new Date('2024-02-29T01:02:03.456Z'),
    jsonb: { a: [1, null], b: { c: 'd' } },
    'integer[]': [[1, 2], [3, null]],
    'text[]': ['a,b', '"', ''],
  };
  for (const [type, sample] of Object.entries(samples)) {
    const { rows } = await pool.query(`SELECT $1::${type} AS v`, [sample]);
    assert.deepEqual(rows, [{ v: sample }], type);
  }
  const { rows } = await pool.query('SELECT $1::interval AS v', ['1 year 2 days 3 seconds']);
  assert.deepEqual({ ...rows[0].v }, { years: 1, days: 2, seconds: 3 });
});

test('documents in batches', async () => {
  const results = await pool.query('CREATE TABLE posts (id int PRIMARY KEY, doc jsonb); CREATE INDEX ON posts USING gin (doc)');
  assert.deepEqual(results.map((r) => r.command), ['CREATE', 'CREATE']);
  const ids = Array.from({ length: 250 }, (_, n) => n);
  const docs = ids.map((n) => ({ n, even: n % 2 === 0 }));
  const inserted = await pool.query('INSERT INTO posts SELECT * FROM unnest($1::int[], $2::jsonb[])', [ids, docs]);
  assert.equal(inserted.rowCount, 250);

  await withClient(async (client) => {
    for (const n of [3, 4]) {
      const { rows } = await client.query({ name: 'find', text: 'SELECT doc FROM posts WHERE doc @> $1', values: [{ n }] });
      assert.deepEqual(rows, [{ doc: docs[n] }]);
    }
    const cursor = client.query(new Cursor("SELECT id FROM posts WHERE (doc ->> 'even')::boolean = $1 ORDER BY id", [true]));
    assert.equal((await cursor.read(100)).length, 100);
    assert.deepEqual((await cursor.read(100)).at(-1), { id: 248 });
    await cursor.close();
  });
  await assert.rejects(pool.query('INSERT INTO posts VALUES ($1)', [1]), {
    code: '23505', constraint: 'posts_pkey', table: 'posts', detail: 'Key (id)=(1) already exists.',
  });
});

test('serializable retries', async () => {
  await pool.query('CREATE TABLE tickets (number int)');
  const buy = async (client) => {
    try {
      await client.query('BEGIN ISOLATION LEVEL SERIALIZABLE');
      const { rows } = await client.query('SELECT count(*)::int AS sold FROM tickets');
      await client.query('INSERT INTO tickets VALUES ($1)', [rows[0].sold + 1]);
      await client.query('COMMIT');
    } catch (error) {
      await client.query('ROLLBACK');
      if (error.code !== '40001' && error.code !== '40P01') throw error;
      await buy(client);
    }
  };
  await Promise.all(Array.from({ length: 20 }, () => withClient(buy)));
  const { rows } = await pool.query('SELECT count(DISTINCT number)::int AS distinct, max(number) FROM tickets');
  assert.deepEqual(rows, [{ distinct: 20, max: 20 }]);
});
