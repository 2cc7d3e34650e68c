/*M!999999\- enable the sandbox mode */ 
-- MariaDB dump 10.19  Distrib 10.11.19-MariaDB, for debian-linux-gnu (x86_64)
--
-- Host: localhost    Database: shop
-- ------------------------------------------------------
-- Server version	10.11.19-MariaDB-0+deb12u1

/*!40101 SET @OLD_CHARACTER_SET_CLIENT=@@CHARACTER_SET_CLIENT */;
/*!40101 SET @OLD_CHARACTER_SET_RESULTS=@@CHARACTER_SET_RESULTS */;
/*!40101 SET @OLD_COLLATION_CONNECTION=@@COLLATION_CONNECTION */;
/*!40101 SET NAMES utf8mb4 */;
/*!40103 SET @OLD_TIME_ZONE=@@TIME_ZONE */;
/*!40103 SET TIME_ZONE='+00:00' */;
/*!40014 SET @OLD_UNIQUE_CHECKS=@@UNIQUE_CHECKS, UNIQUE_CHECKS=0 */;
/*!40014 SET @OLD_FOREIGN_KEY_CHECKS=@@FOREIGN_KEY_CHECKS, FOREIGN_KEY_CHECKS=0 */;
/*!40101 SET @OLD_SQL_MODE=@@SQL_MODE, SQL_MODE='NO_AUTO_VALUE_ON_ZERO' */;
/*!40111 SET @OLD_SQL_NOTES=@@SQL_NOTES, SQL_NOTES=0 */;

--
-- Sequence structure for `tickets`
--

DROP SEQUENCE IF EXISTS `tickets`;
CREATE SEQUENCE `tickets` start with 1 minvalue 1 maxvalue 9223372036854775806 increment by 1 cache 1000 nocycle ENGINE=InnoDB;
DO SETVAL(`tickets`, 1, 0);

--
-- Table structure for table `Customers`
--

DROP TABLE IF EXISTS `Customers`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `Customers` (
  `id` bigint(20) unsigned NOT NULL AUTO_INCREMENT,
  `Email` varchar(100) NOT NULL,
  `name` varchar(50) CHARACTER SET latin1 COLLATE latin1_swedish_ci DEFAULT NULL COMMENT 'what we call them; it''s short',
  `active` tinyint(1) NOT NULL DEFAULT 1,
  `tier` enum('free','it''s paid') NOT NULL DEFAULT 'free',
  `profile` longtext CHARACTER SET utf8mb4 COLLATE utf8mb4_bin DEFAULT NULL CHECK (json_valid(`profile`)),
  `token` uuid DEFAULT uuid(),
  `address` inet6 DEFAULT NULL,
  `born` date NOT NULL DEFAULT '0000-00-00',
  `seen` timestamp(3) NOT NULL DEFAULT current_timestamp(3) ON UPDATE current_timestamp(3),
  `bio` text DEFAULT NULL,
  PRIMARY KEY (`id`),
  UNIQUE KEY `Email` (`Email`),
  KEY `name` (`name`),
  KEY `bio` (`bio`(20)),
  FULLTEXT KEY `words` (`bio`)
) ENGINE=InnoDB AUTO_INCREMENT=8 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci COMMENT='people who buy';
/*!40101 SET character_set_client = @saved_cs_client */;

--
-- Dumping data for table `Customers`
--

LOCK TABLES `Customers` WRITE;
/*!40000 ALTER TABLE `Customers` DISABLE KEYS */;
INSERT INTO `Customers` VALUES
(1,'ada@example.com','AdÃ©',1,'it\'s paid','{\"tags\": [\"a\\\"b\"], \"n\": 12345678901234567890.50}','123e4567-e89b-12d3-a456-426614174000','2001:db8::1','1815-12-10','2024-02-29 12:00:00.125','one; two\n	tab \\ \'q\' \"d\" /* c */ -- e ðŸ˜€'),
(7,'bo@example.com',NULL,0,'free',NULL,NULL,NULL,'0000-00-00','2001-01-01 00:00:00.000','');
/*!40000 ALTER TABLE `Customers` ENABLE KEYS */;
UNLOCK TABLES;

--
-- Table structure for table `a order`
--

DROP TABLE IF EXISTS `a order`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `a order` (
  `id` int(11) NOT NULL AUTO_INCREMENT,
  `customer` bigint(20) unsigned NOT NULL,
  `quantity` smallint(5) unsigned NOT NULL DEFAULT 1 CHECK (`quantity` > 0),
  `price` decimal(10,2) NOT NULL DEFAULT -1.50,
  `total` decimal(12,2) GENERATED ALWAYS AS (`quantity` * `price`) STORED,
  `key` char(3) DEFAULT NULL,
  PRIMARY KEY (`id`),
  KEY `name` (`key`,`price` DESC),
  KEY `buyer` (`customer`),
  CONSTRAINT `buyer` FOREIGN KEY (`customer`) REFERENCES `Customers` (`id`) ON DELETE CASCADE,
  CONSTRAINT `sane` CHECK (`price` between -10 and 1000 and `key` in ('a','b;'))
) ENGINE=InnoDB AUTO_INCREMENT=102 DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci;
/*!40101 SET character_set_client = @saved_cs_client */;

--
-- Dumping data for table `a order`
--

LOCK TABLES `a order` WRITE;
/*!40000 ALTER TABLE `a order` DISABLE KEYS */;
INSERT INTO `a order` VALUES
(100,1,65535,2.50,163837.50,'a'),
(101,7,2,-0.25,-0.50,'b;');
/*!40000 ALTER TABLE `a order` ENABLE KEYS */;
UNLOCK TABLES;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = '' */ ;
DELIMITER ;;
/*!50003 CREATE*/ /*!50017 DEFINER=`root`@`localhost`*/ /*!50003 TRIGGER stamp BEFORE INSERT ON `a order` FOR EACH ROW BEGIN SET @a = 1; SET @b = ';'; END 
*/;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;

--
-- Temporary table structure for view `buyers`
--

DROP TABLE IF EXISTS `buyers`;
/*!50001 DROP VIEW IF EXISTS `buyers`*/;
SET @saved_cs_client     = @@character_set_client;
SET character_set_client = utf8mb4;
/*!50001 CREATE VIEW `buyers` AS SELECT
 NULL AS `Email` */;
SET character_set_client = @saved_cs_client;

--
-- Table structure for table `kinds`
--

DROP TABLE IF EXISTS `kinds`;
/*!40101 SET @saved_cs_client     = @@character_set_client */;
/*!40101 SET character_set_client = utf8mb4 */;
CREATE TABLE `kinds` (
  `big` bigint(20) unsigned DEFAULT NULL,
  `least` bigint(20) DEFAULT NULL,
  `padded` int(5) unsigned zerofill DEFAULT NULL,
  `wide` decimal(65,30) DEFAULT NULL,
  `f` float DEFAULT NULL,
  `d` double DEFAULT NULL,
  `flag` bit(1) DEFAULT NULL,
  `mask` bit(10) DEFAULT b'101',
  `raw` blob DEFAULT NULL,
  `fixed` binary(3) DEFAULT NULL,
  `span` time(2) DEFAULT NULL,
  `y` year(4) DEFAULT NULL,
  `moment` datetime(6) DEFAULT NULL,
  `options` set('x','y') DEFAULT NULL,
  `place` point DEFAULT NULL,
  `hidden` int(11) INVISIBLE DEFAULT NULL,
  `label` varchar(20) GENERATED ALWAYS AS (sha(`y`)) VIRTUAL
) ENGINE=Aria DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_general_ci PAGE_CHECKSUM=1;
/*!40101 SET character_set_client = @saved_cs_client */;

--
-- Dumping data for table `kinds`
--

LOCK TABLES `kinds` WRITE;
/*!40000 ALTER TABLE `kinds` DISABLE KEYS */;
INSERT INTO `kinds` (`big`, `least`, `padded`, `wide`, `f`, `d`, `flag`, `mask`, `raw`, `fixed`, `span`, `y`, `moment`, `options`, `place`, `hidden`, `label`) VALUES (18446744073709551615,-9223372036854775808,00042,-12345678901234567890123456789012345.000000000000000000000000000001,1.5,-1.25e300,'','\'','\0ÿ\'\\\n\r\Z\"Ã','a\0\0','-838:59:58.25',2024,'1000-01-01 00:00:00.000001','x,y','\0\0\0\0\0\0\0\0\0\0\0\0\0ð?\0\0\0\0\0\0\0@',5,'7e79a3af2634de6635e5'),
(0,0,00000,0.000000000000000000000000000000,0,0,'\0','\0\0','',NULL,'01:02:03.00',NULL,NULL,'',NULL,NULL,NULL);
/*!40000 ALTER TABLE `kinds` ENABLE KEYS */;
UNLOCK TABLES;

--
-- Dumping events for database 'shop'
--

--
-- Dumping routines for database 'shop'
--
/*!50003 SET @saved_sql_mode       = @@sql_mode */ ;
/*!50003 SET sql_mode              = '' */ ;
/*!50003 DROP PROCEDURE IF EXISTS `tidy` */;
/*!50003 SET @saved_cs_client      = @@character_set_client */ ;
/*!50003 SET @saved_cs_results     = @@character_set_results */ ;
/*!50003 SET @saved_col_connection = @@collation_connection */ ;
/*!50003 SET character_set_client  = utf8mb4 */ ;
/*!50003 SET character_set_results = utf8mb4 */ ;
/*!50003 SET collation_connection  = utf8mb4_general_ci */ ;
DELIMITER ;;
CREATE DEFINER=`root`@`localhost` PROCEDURE `tidy`()
BEGIN DELETE FROM kinds; INSERT INTO kinds (y) VALUES (2000); END
;;
DELIMITER ;
/*!50003 SET sql_mode              = @saved_sql_mode */ ;
/*!50003 SET character_set_client  = @saved_cs_client */ ;
/*!50003 SET character_set_results = @saved_cs_results */ ;
/*!50003 SET collation_connection  = @saved_col_connection */ ;

--
-- Final view structure for view `buyers`
--

/*!50001 DROP VIEW IF EXISTS `buyers`*/;
/*!50001 SET @saved_cs_client          = @@character_set_client */;
/*!50001 SET @saved_cs_results         = @@character_set_results */;
/*!50001 SET @saved_col_connection     = @@collation_connection */;
/*!50001 SET character_set_client      = utf8mb4 */;
/*!50001 SET character_set_results     = utf8mb4 */;
/*!50001 SET collation_connection      = utf8mb4_general_ci */;
/*!50001 CREATE ALGORITHM=UNDEFINED */
/*!50013 DEFINER=`root`@`localhost` SQL SECURITY DEFINER */
/*!50001 VIEW `buyers` AS select `Customers`.`Email` AS `Email` from `Customers` */;
/*!50001 SET character_set_client      = @saved_cs_client */;
/*!50001 SET character_set_results     = @saved_cs_results */;
/*!50001 SET collation_connection      = @saved_col_connection */;
/*!40103 SET TIME_ZONE=@OLD_TIME_ZONE */;

/*!40101 SET SQL_MODE=@OLD_SQL_MODE */;
/*!40014 SET FOREIGN_KEY_CHECKS=@OLD_FOREIGN_KEY_CHECKS */;
/*!40014 SET UNIQUE_CHECKS=@OLD_UNIQUE_CHECKS */;
/*!40101 SET CHARACTER_SET_CLIENT=@OLD_CHARACTER_SET_CLIENT */;
/*!40101 SET CHARACTER_SET_RESULTS=@OLD_CHARACTER_SET_RESULTS */;
/*!40101 SET COLLATION_CONNECTION=@OLD_COLLATION_CONNECTION */;
/*!40111 SET SQL_NOTES=@OLD_SQL_NOTES */;

-- Dump completed on 2026-12-20 12:59:44
