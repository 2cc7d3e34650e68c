"""An application on asyncpg, which speaks only the binary protocol and asks the catalog about types."""

import asyncio
import datetime as dt
import ipaddress
import json
import unittest
import uuid
from decimal import Decimal

import asyncpg

SAMPLES: dict[str, object] = {
    "boolean": False,
    "smallint": -7,
    "integer": 2**30,
    "bigint": 2**62,
    "real": 1.5,
    "double precision": 0.1,
    "numeric": Decimal("0.000012300"),
    "varchar": "naïve",
    "bytea": b"\x00\xff",
    "varbit": asyncpg.BitString("10110"),
    "uuid": uuid.UUID(int=12345),
    "cidr": ipaddress.ip_network("192.0.2.0/24"),
    "date": dt.date(2024, 2, 29),
    "time": dt.time(1, 2, 3, 400),
    "timetz": dt.time(1, 2, tzinfo=dt.timezone(dt.timedelta(hours=5, minutes=30))),
    "timestamp": dt.datetime(1969, 7, 20, 20, 17, 40),
    "timestamptz": dt.datetime(2024, 2, 29, 1, tzinfo=dt.timezone.utc),
    "interval": dt.timedelta(days=2, microseconds=5),
    "jsonb": '{"a": [1, null]}',
    "mood": "glad",
}


class Application(unittest.IsolatedAsyncioTestCase):
    async def asyncSetUp(self) -> None:
        self.conn = await asyncpg.connect()
        self.addAsyncCleanup(self.conn.close)

    async def test_types_and_their_arrays(self) -> None:
        await self.conn.execute("CREATE TYPE mood AS ENUM ('sad', 'glad')")
        for name, sample in SAMPLES.items():
            with self.subTest(type=name):
                row = await self.conn.fetchrow(f"SELECT $1::{name}, $2::{name}[]", sample, [sample, None])
                self.assertEqual(tuple(row), (sample, [sample, None]))

    async def test_documents_in_batches(self) -> None:
        await self.conn.execute("CREATE TABLE events (id int PRIMARY KEY, doc jsonb)")
        await self.conn.copy_records_to_table("events", records=[(n, json.dumps({"n": n})) for n in range(200)])
        await self.conn.set_type_codec("jsonb", schema="pg_catalog", encoder=json.dumps, decoder=json.loads)
        await self.conn.executemany("UPDATE events SET doc = doc || $2 WHERE id = $1", [(n, {"seen": True}) for n in range(0, 200, 2)])
        statement = await self.conn.prepare("SELECT id, doc FROM events WHERE doc ? $1 AND id < $2 ORDER BY id")
        self.assertEqual([t.name for t in statement.get_parameters()], ["text", "int4"])
        async with self.conn.transaction():
            seen = [row["doc"] async for row in statement.cursor("seen", 100, prefetch=7)]
        self.assertEqual(seen, [{"n": n, "seen": True} for n in range(0, 100, 2)])
        self.assertEqual(await self.conn.fetchval("SELECT (id, id::text) FROM events WHERE id = 1"), (1, "1"))

    async def test_cached_statement_survives_a_migration(self) -> None:
        await self.conn.execute("CREATE TABLE people (id int); INSERT INTO people VALUES (1)")
        self.assertEqual(dict(await self.conn.fetchrow("SELECT * FROM people")), {"id": 1})
        await self.conn.execute("ALTER TABLE people ADD name text DEFAULT 'none'")
        self.assertEqual(dict(await self.conn.fetchrow("SELECT * FROM people")), {"id": 1, "name": "none"})

    async def test_timeout_cancels(self) -> None:
        with self.assertRaises(asyncio.TimeoutError):
            await self.conn.execute("SELECT pg_sleep(600)", timeout=0.2)
        self.assertEqual(await self.conn.fetchval("SELECT 1"), 1)

    async def test_notifications(self) -> None:
        payloads: asyncio.Queue[str] = asyncio.Queue()
        await self.conn.add_listener("jobs", lambda _conn, _pid, _channel, payload: payloads.put_nowait(payload))
        await self.conn.execute("NOTIFY jobs, 'ready'")
        self.assertEqual(await payloads.get(), "ready")

    async def test_serializable_retries_in_a_pool(self) -> None:
        await self.conn.execute("CREATE TABLE tickets (number bigint)")

        async def buy(pool: asyncpg.Pool) -> None:
            while True:
                try:
                    async with pool.acquire() as conn, conn.transaction(isolation="serializable"):
                        sold = await conn.fetchval("SELECT count(*) FROM tickets")
                        await conn.execute("INSERT INTO tickets VALUES ($1)", sold + 1)
                    return
                except (asyncpg.SerializationError, asyncpg.DeadlockDetectedError):
                    continue

        async with asyncpg.create_pool(min_size=4, max_size=4) as pool:
            await asyncio.gather(*(buy(pool) for _ in range(20)))
        self.assertEqual(await self.conn.fetchval("SELECT array_agg(number ORDER BY number) FROM tickets"), list(range(1, 21)))


if __name__ == "__main__":
    unittest.main()
