"""An application on SQLAlchemy, with Alembic for its migrations."""

import datetime as dt
import unittest
import uuid
from decimal import Decimal

import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.operations import Operations
from sqlalchemy.dialects import postgresql as pg
from sqlalchemy.orm import Session, declarative_base, joinedload, relationship

Base = declarative_base()


class Customer(Base):
    __tablename__ = "customers"
    __table_args__ = (sa.Index("customers_profile", "profile", postgresql_using="gin"), {"comment": "People who have ordered"})

    id = sa.Column(pg.UUID(as_uuid=True), primary_key=True, default=uuid.uuid4)
    email = sa.Column(sa.String(120), nullable=False, unique=True, comment="Where receipts go")
    profile = sa.Column(pg.JSONB, nullable=False, server_default="{}")
    joined = sa.Column(sa.DateTime(timezone=True), server_default=sa.func.now())
    orders = relationship("Order", back_populates="customer", order_by="Order.id", cascade="all, delete", passive_deletes=True)


class Order(Base):
    __tablename__ = "orders"
    __table_args__ = (sa.CheckConstraint("total >= 0", name="not_negative"),)

    id = sa.Column(sa.BigInteger, sa.Identity(start=100), primary_key=True)
    customer_id = sa.Column(sa.ForeignKey("customers.id", ondelete="CASCADE"), nullable=False, index=True)
    status = sa.Column(sa.Enum("new", "paid", name="order_status"), nullable=False, server_default="new")
    total = sa.Column(sa.Numeric(10, 2), nullable=False)
    tags = sa.Column(pg.ARRAY(sa.Text))
    warranty = sa.Column(sa.Interval)
    receipt = sa.Column(sa.LargeBinary)
    customer = relationship(Customer, back_populates="orders")


class Application(unittest.TestCase):
    def setUp(self) -> None:
        self.engine = sa.create_engine("postgresql://", future=True, isolation_level="SERIALIZABLE")
        self.addCleanup(self.engine.dispose)
        Base.metadata.create_all(self.engine)
        self.addCleanup(Base.metadata.drop_all, self.engine)
        with Session(self.engine) as session, session.begin():
            orders = [Order(total=Decimal(n), tags=["gift"], warranty=dt.timedelta(days=n), receipt=b"\x00") for n in range(1, 4)]
            session.add_all([Customer(email="first", profile={"city": "Oslo"}, orders=orders), Customer(email="second")])

    def test_queries(self) -> None:
        with Session(self.engine) as session:
            in_oslo = sa.select(Customer).where(Customer.profile["city"].astext == "Oslo").options(joinedload(Customer.orders)).limit(1)
            customer = session.scalars(in_oslo).unique().one()
            self.assertEqual([(o.id, o.status, o.warranty.days) for o in customer.orders], [(100, "new", 1), (101, "new", 2), (102, "new", 3)])
            totals = sa.select(Customer.email, sa.func.sum(Order.total)).outerjoin(Order).group_by(Customer.id).order_by(Customer.email)
            self.assertEqual(session.execute(totals).all(), [("first", Decimal("6.00")), ("second", None)])

            upsert = pg.insert(Customer).values(email="first", profile={"vip": True})
            upsert = upsert.on_conflict_do_update(index_elements=["email"], set_={"profile": Customer.profile + upsert.excluded.profile})
            self.assertEqual(session.scalar(upsert.returning(Customer.profile)), {"city": "Oslo", "vip": True})
            with self.assertRaises(sa.exc.IntegrityError), session.begin_nested():
                customer.orders[0].total = -1
            session.delete(customer)
            session.commit()
            self.assertEqual(session.query(Order).filter(Order.tags.contains(["gift"])).count(), 0)

    def test_conflict_is_reported_for_a_retry(self) -> None:
        def order_if_few(session: Session) -> None:
            if session.query(Order).count() < 4:
                session.add(Order(total=1, customer=session.query(Customer).first()))

        with Session(self.engine, autoflush=False) as first, Session(self.engine, autoflush=False) as second:
            order_if_few(first)
            order_if_few(second)
            first.commit()
            with self.assertRaises(sa.exc.OperationalError) as caught:
                second.commit()
            self.assertEqual(caught.exception.orig.pgcode, "40001")
        with Session(self.engine) as retry:
            order_if_few(retry)
            self.assertEqual(retry.query(Order).count(), 4)

    def test_reflection_matches_the_models(self) -> None:
        with self.engine.connect() as conn:
            context = MigrationContext.configure(conn, opts={"compare_type": True, "compare_server_default": True})
            self.assertEqual(compare_metadata(context, Base.metadata), [])
        inspector = sa.inspect(self.engine)
        self.assertEqual([(e["name"], e["labels"]) for e in inspector.get_enums()], [("order_status", ["new", "paid"])])
        self.assertEqual([c["sqltext"] for c in inspector.get_check_constraints("orders")], ["total >= (0)::numeric"])
        self.assertEqual(inspector.get_foreign_keys("orders")[0]["options"], {"ondelete": "CASCADE"})
        self.assertEqual(inspector.get_columns("orders")[0]["identity"]["start"], 100)

    def test_migration(self) -> None:
        with self.engine.begin() as conn:
            migrate = Operations(MigrationContext.configure(conn))
            migrate.add_column("customers", sa.Column("country", sa.String(2), nullable=False, server_default="NO"))
            migrate.alter_column("orders", "total", type_=sa.Integer, new_column_name="cents", postgresql_using="(total * 100)::int")
            migrate.create_unique_constraint("one_each", "orders", ["customer_id", "cents"])
            migrate.create_index("open_orders", "orders", ["cents"], postgresql_where=sa.text("status = 'new'"))
            migrate.drop_column("orders", "tags")
        reflected = sa.MetaData()
        reflected.reflect(self.engine)
        orders, customers = reflected.tables["orders"], reflected.tables["customers"]
        self.assertEqual(orders.columns.keys(), ["id", "customer_id", "status", "cents", "warranty", "receipt"])
        self.assertEqual({index.name for index in orders.indexes}, {"ix_orders_customer_id", "open_orders"})
        self.assertEqual(sa.inspect(self.engine).get_unique_constraints("orders"), [{"name": "one_each", "column_names": ["customer_id", "cents"]}])
        with self.engine.connect() as conn:
            rows = conn.execute(sa.select(customers.c.country, orders.c.cents).join_from(customers, orders).order_by(orders.c.id))
            self.assertEqual(rows.all(), [("NO", 100), ("NO", 200), ("NO", 300)])


if __name__ == "__main__":
    unittest.main()
