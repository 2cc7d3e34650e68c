// An application on Knex, with its migrations.
import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import knex from 'knex';

const migrations = {
  '1_create': {
    up: (db) => db.schema
      .createTable('users', (table) => {
        table.increments();
        table.uuid('token').defaultTo(db.fn.uuid());
        table.string('name', 40).notNullable().unique();
        table.enu('plan', ['free', 'paid'], { useNative: true, enumName: 'plan' }).defaultTo('free');
        table.jsonb('settings').comment('Whatever the user chose');
        table.timestamps(true, true);
      })
      .createTable('posts', (table) => {
        table.bigIncrements();
        table.integer('user_id').references('users.id').onDelete('CASCADE').index();
        table.text('title');
        table.enu('state', ['draft', 'public']).defaultTo('draft');
        table.decimal('score', 6, 2);
      }),
    down: (db) => db.schema.dropTable('posts').dropTable('users').raw('DROP TYPE plan'),
  },
  '2_change': {
    up: (db) => db.schema
      .alterTable('users', (table) => {
        table.string('name', 80).notNullable().alter();
        table.boolean('active').notNullable().defaultTo(true);
      })
      .alterTable('posts', (table) => table.renameColumn('title', 'heading'))
      .createView('active_users', (view) => view.as(db('users').select('name').where({ active: true }))),
    down: (db) => db.schema
      .dropView('active_users')
      .alterTable('posts', (table) => table.renameColumn('heading', 'title'))
      .alterTable('users', (table) => table.dropColumn('active')),
  },
};

const migrationSource = {
  getMigrations: async () => Object.keys(migrations),
  getMigrationName: (name) => name,
  getMigration: async (name) => migrations[name],
};
const db = knex({ client: 'pg', connection: {}, migrations: { migrationSource } });
after(() => db.destroy());

test('the first migration', async () => {
  await db.migrate.up();
  assert.equal(await db.migrate.currentVersion(), '1');
  assert.equal(await db.schema.hasColumn('posts', 'title'), true);
});

test('writing and reading', async () => {
  const users = await db('users').insert([{ name: 'first', settings: { theme: 'dark' } }, { name: 'second' }], ['id', 'plan']);
  assert.deepEqual(users, [{ id: 1, plan: 'free' }, { id: 2, plan: 'free' }]);
  await db.batchInsert('posts', Array.from({ length: 100 }, (_, n) => ({ user_id: 1 + (n % 2), title: `post ${n}`, score: n / 4 })), 30);
  await db('users').insert({ name: 'second', plan: 'paid' }).onConflict('name').merge(['plan']);

  const totals = await db('users').join('posts', 'posts.user_id', 'users.id')
    .select('name', 'plan').count({ posts: '*' }).sum({ score: 'score' }).groupBy('users.id').orderBy('name');
  assert.deepEqual(totals, [
    { name: 'first', plan: 'free', posts: '50', score: '612.50' },
    { name: 'second', plan: 'paid', posts: '50', score: '625.00' },
  ]);
  assert.deepEqual(await db('users').whereJsonSupersetOf('settings', { theme: 'dark' }).pluck('name'), ['first']);
  assert.deepEqual(await db('users').whereJsonPath('settings', '$.theme', '=', 'dark').pluck('name'), ['first']);
});

test('transactions', async () => {
  await db.transaction(async (tx) => {
    const post = await tx('posts').orderBy('id').forUpdate().skipLocked().first();
    await assert.rejects(tx.transaction((inner) => inner('posts').update({ state: 'lost' })), { code: '23514' });
    await tx('posts').where({ id: post.id }).update({ state: 'public' });
  }, { isolationLevel: 'serializable' });
  assert.deepEqual(await db('posts').where({ state: 'public' }).pluck('title'), ['post 0']);
});

test('the second migration, and undoing both', async () => {
  await db.migrate.latest();
  const columns = await db('users').columnInfo();
  assert.deepEqual(columns.name, { type: 'character varying', maxLength: 80, nullable: false, defaultValue: null });
  assert.deepEqual(columns.active, { type: 'boolean', maxLength: null, nullable: false, defaultValue: 'true' });
  assert.equal(columns.id.defaultValue, "nextval('users_id_seq'::regclass)");
  assert.deepEqual(await db('active_users').orderBy('name').pluck('name'), ['first', 'second']);

  await db.migrate.rollback(undefined, true);
  assert.equal(await db.schema.hasTable('users'), false);
});
