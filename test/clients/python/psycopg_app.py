"""An application on psycopg 3."""

import datetime as dt
import enum
import ipaddress
import unittest
import uuid
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import psycopg
from psycopg import errors, sql
from psycopg.types.enum import EnumInfo, register_enum
from psycopg.types.json import Jsonb

SAMPLES: dict[str, object] = {
    "boolean": True,
    "smallint": -7,
    "bigint": 2**62,
    "double precision": 0.1,
    "numeric": Decimal("-12345678901234567890.012300"),
    "text": "naïve 'text'",
    "bytea": b"\x00\xff",
    "uuid": uuid.UUID(int=12345),
    "inet": ipaddress.ip_address("2001:db8::1"),
    "date": dt.date(2024, 2, 29),
    "time": dt.time(1, 2, 3, 400),
    "timetz": dt.time(1, 2, tzinfo=dt.timezone(dt.timedelta(hours=-3))),
    "timestamp": dt.datetime(1969, 7, 20, 20, 17, 40),
    "timestamptz": dt.datetime(2024, 2, 29, 1, tzinfo=dt.timezone.utc),
    "interval": dt.timedelta(days=-2, microseconds=5),
    "integer[]": [[1, None], [3, 4]],
    "text[]": ["a,b", '"', ""],
}

Mood = enum.Enum("Mood", "sad glad")


class Application(unittest.TestCase):
    def setUp(self) -> None:
        self.conn = self.enterContext(psycopg.connect(autocommit=True))

    def value(self, query: str, *params: object) -> object:
        return self.conn.execute(query, params).fetchall()[0][0]

    def test_types_in_text_and_binary(self) -> None:
        for name, sample in SAMPLES.items():
            self.conn.execute(f"CREATE TEMP TABLE sample (v {name})")
            for placeholder in ("%t", "%b"):
                with self.subTest(type=name, placeholder=placeholder):
                    insert = f"INSERT INTO sample VALUES ({placeholder}) RETURNING v"
                    self.assertEqual(self.conn.execute(insert, [sample], binary=placeholder == "%b").fetchone(), (sample,))
            self.conn.execute("DROP TABLE sample")

    def test_enum(self) -> None:
        self.conn.execute("CREATE TYPE mood AS ENUM ('sad', 'glad')")
        info = EnumInfo.fetch(self.conn, "mood")
        self.assertEqual(info.labels, ["sad", "glad"])
        register_enum(info, self.conn, Mood)
        self.assertEqual(self.value("SELECT greatest(%s::mood, 'sad')", Mood.glad), Mood.glad)

    def test_documents_in_batches(self) -> None:
        table = sql.Identifier("Order Lines")
        self.conn.execute(sql.SQL("CREATE TABLE {} (id int PRIMARY KEY, doc jsonb)").format(table))
        with self.conn.cursor() as cursor:
            cursor.executemany(sql.SQL("INSERT INTO {} VALUES (%s, %s)").format(table), [(n, Jsonb({"n": n})) for n in range(50)])
            with cursor.copy(sql.SQL("COPY {} FROM STDIN (FORMAT binary)").format(table)) as copy:
                copy.set_types(["int4", "jsonb"])
                for n in range(50, 500):
                    copy.write_row((n, Jsonb({"n": n, "tags": ["bulk"]})))
        for n in range(100, 110):  # often enough that psycopg prepares it
            self.assertEqual(self.value('SELECT doc FROM "Order Lines" WHERE doc @> %s', Jsonb({"n": n})), {"n": n, "tags": ["bulk"]})
        with self.conn.transaction(), self.conn.cursor("lines") as cursor:
            cursor.execute('SELECT id FROM "Order Lines" WHERE id >= %s ORDER BY id', [10])
            self.assertEqual([n for n, in cursor], list(range(10, 500)))

    def test_savepoints_and_pipelines(self) -> None:
        self.conn.execute("CREATE TABLE stock (item text PRIMARY KEY, count int CHECK (count >= 0))")
        with self.conn.transaction():
            self.conn.execute("INSERT INTO stock VALUES ('tea', 1)")
            with self.assertRaises(errors.CheckViolation) as caught, self.conn.transaction():
                self.conn.execute("UPDATE stock SET count = count - %s", [2])
        self.assertEqual(caught.exception.diag.constraint_name, "stock_count_check")
        with self.assertRaises(errors.UniqueViolation), self.conn.pipeline():
            for item in ("milk", "tea", "rice"):
                self.conn.execute("INSERT INTO stock VALUES (%s, 5)", [item])
        self.assertEqual(self.value("SELECT jsonb_object_agg(item, count) FROM stock"), {"tea": 1})

    def test_serializable_retries(self) -> None:
        self.conn.execute("CREATE TABLE tickets (number int)")

        def buy(_: int) -> None:
            with psycopg.connect() as conn:
                conn.isolation_level = psycopg.IsolationLevel.SERIALIZABLE
                while True:
                    try:
                        with conn.transaction():
                            sold = conn.execute("SELECT count(*) FROM tickets").fetchall()[0][0]
                            conn.execute("INSERT INTO tickets VALUES (%s)", [sold + 1])
                        return
                    except (errors.SerializationFailure, errors.DeadlockDetected):
                        continue

        with ThreadPoolExecutor(4) as pool:
            list(pool.map(buy, range(20)))
        self.assertEqual(self.value("SELECT array_agg(number ORDER BY number) FROM tickets"), list(range(1, 21)))


if __name__ == "__main__":
    unittest.main()
