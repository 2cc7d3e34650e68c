-- The database behind shop.sql and shop-portable.sql.gz. To make those again:
--   mariadb < shop-source.sql
--   mariadb-dump --routines --events shop > shop.sql
--   mariadb-dump --hex-blob --complete-insert --skip-extended-insert --databases shop | gzip -n > shop-portable.sql.gz
SET NAMES utf8mb4, sql_mode = '', time_zone = '+00:00';
CREATE DATABASE shop CHARACTER SET utf8mb4;
USE shop;

CREATE TABLE Customers (
  id bigint unsigned AUTO_INCREMENT PRIMARY KEY,
  Email varchar(100) NOT NULL UNIQUE,
  name varchar(50) CHARACTER SET latin1 COMMENT 'what we call them; it''s short',
  active boolean NOT NULL DEFAULT true,
  tier enum('free', 'it''s paid') NOT NULL DEFAULT 'free',
  profile json,
  token uuid DEFAULT uuid(),
  address inet6,
  born date NOT NULL DEFAULT '0000-00-00',
  seen timestamp(3) NOT NULL DEFAULT current_timestamp(3) ON UPDATE current_timestamp(3),
  bio text,
  KEY name (name),
  KEY bio (bio(20)),
  FULLTEXT KEY words (bio)
) COMMENT 'people who buy';

CREATE TABLE `a order` (
  id int AUTO_INCREMENT PRIMARY KEY,
  customer bigint unsigned NOT NULL,
  quantity smallint unsigned NOT NULL DEFAULT 1 CHECK (quantity > 0),
  price decimal(10, 2) NOT NULL DEFAULT -1.50,
  total decimal(12, 2) AS (quantity * price) STORED,
  `key` char(3),
  KEY name (`key`, price DESC),
  CONSTRAINT buyer FOREIGN KEY (customer) REFERENCES Customers (id) ON DELETE CASCADE,
  CONSTRAINT sane CHECK (price BETWEEN -10 AND 1000 AND `key` IN ('a', 'b;'))
) AUTO_INCREMENT = 100;

CREATE TABLE kinds (
  big bigint unsigned, least bigint, padded int(5) zerofill, wide decimal(65, 30), f float, d double,
  flag bit(1), mask bit(10) DEFAULT b'101', raw blob, fixed binary(3), span time(2), y year,
  moment datetime(6), options set('x', 'y'), place point, hidden int INVISIBLE,
  label varchar(20) AS (sha1(y)) VIRTUAL
) ENGINE = Aria;

INSERT INTO Customers VALUES
  (1, 'ada@example.com', 'Adé', true, 'it''s paid', '{"tags": ["a\\"b"], "n": 12345678901234567890.50}',
   '123e4567-e89b-12d3-a456-426614174000', '2001:db8::1', '1815-12-10', '2024-02-29 12:00:00.125',
   'one; two\n\ttab \\ ''q'' "d" /* c */ -- e 😀'),
  (7, 'bo@example.com', NULL, false, 'free', NULL, NULL, NULL, '0000-00-00', '2001-01-01 00:00:00', '');
INSERT INTO `a order` (customer, quantity, price, `key`) VALUES (1, 65535, 2.50, 'a'), (7, 2, -0.25, 'b;');
INSERT INTO kinds (big, least, padded, wide, f, d, flag, mask, raw, fixed, span, y, moment, options, place, hidden) VALUES
  (18446744073709551615, -9223372036854775808, 42, -12345678901234567890123456789012345.000000000000000000000000000001,
   1.5, -1.25e300, 1, b'1000100111', x'00ff275c0a0d1a22c3', 'a', '-838:59:58.25', 2024,
   '1000-01-01 00:00:00.000001', 'x,y', point(1, 2), 5),
  (0, 0, 0, 0, 0, 0, 0, 0, '', NULL, '01:02:03', NULL, NULL, '', NULL, NULL);

CREATE VIEW buyers AS SELECT Email FROM Customers;
CREATE SEQUENCE tickets;
DELIMITER //
CREATE TRIGGER stamp BEFORE INSERT ON `a order` FOR EACH ROW BEGIN SET @a = 1; SET @b = ';'; END//
CREATE PROCEDURE tidy() BEGIN DELETE FROM kinds; INSERT INTO kinds (y) VALUES (2000); END//
