-- The database of a small shop, with most kinds of object that an application has.
CREATE EXTENSION IF NOT EXISTS pgcrypto;
CREATE EXTENSION IF NOT EXISTS "uuid-ossp";
CREATE SCHEMA audit;
CREATE TYPE order_status AS ENUM ('new', 'paid', 'shipped');

CREATE TABLE customers (
    id uuid PRIMARY KEY DEFAULT uuid_generate_v4(),
    email varchar(120) NOT NULL UNIQUE,
    profile jsonb NOT NULL DEFAULT '{}',
    joined timestamptz(3) NOT NULL DEFAULT now()
);
CREATE INDEX customers_profile ON customers USING gin (profile);
CREATE UNIQUE INDEX customers_lower_email ON customers (lower(email));
COMMENT ON TABLE customers IS 'People who have ordered';
COMMENT ON COLUMN customers.profile IS 'Whatever they told us';

CREATE TABLE orders (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    customer uuid NOT NULL REFERENCES customers ON DELETE CASCADE,
    status order_status NOT NULL DEFAULT 'new',
    net numeric(10, 2) NOT NULL CHECK (net >= 0),
    gross numeric GENERATED ALWAYS AS (net * 1.2) STORED,
    tags text[] NOT NULL DEFAULT '{}',
    due date,
    warranty interval
);
CREATE INDEX orders_open ON orders (customer, due DESC) WHERE status <> 'shipped';

CREATE TABLE audit.events (
    id serial PRIMARY KEY,
    token uuid DEFAULT gen_random_uuid(),
    origin inet,
    payload bytea,
    note text
);
CREATE SEQUENCE invoice_numbers START 1000 INCREMENT 10;

CREATE VIEW customer_totals AS
    SELECT c.email, count(o.id) AS orders, coalesce(sum(o.net), 0) AS total
    FROM customers c LEFT JOIN orders o ON o.customer = c.id
    GROUP BY c.email;
GRANT SELECT ON customer_totals TO PUBLIC;

INSERT INTO customers (email, profile) VALUES
    ('first@example.com', '{"city": "Zürich", "likes": ["tea"]}'),
    ('second@example.com', DEFAULT);
INSERT INTO orders (customer, status, net, tags, due, warranty)
    SELECT id, 'paid', 10.5 * n, ARRAY['gift', 'a "b", c'], date '2024-02-28' + n, interval '1 year 2 days'
    FROM customers, generate_series(1, 3) AS n WHERE email LIKE 'first%';
INSERT INTO audit.events (origin, payload, note) VALUES
    ('192.0.2.1', '\x00ff', E'tab\tnewline\nbackslash\\'), (NULL, NULL, NULL);
SELECT nextval('invoice_numbers');
