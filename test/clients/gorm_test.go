package clients

import (
	"context"
	"database/sql"
	"errors"
	"regexp"
	"testing"
	"time"

	driver "gorm.io/driver/postgres"
	"gorm.io/gorm"
	"gorm.io/gorm/clause"
	"gorm.io/gorm/logger"
)

type Author struct {
	gorm.Model
	Name    string         `gorm:"size:40;not null;uniqueIndex;comment:as printed"`
	Age     int32          `gorm:"default:18;check:age >= 0"`
	Profile map[string]any `gorm:"type:jsonb;serializer:json"`
	Books   []Book         `gorm:"constraint:OnDelete:CASCADE"`
}

type Book struct {
	ID       uint
	AuthorID uint
	Title    string  `gorm:"index"`
	Price    float64 `gorm:"type:numeric(8,2)"`
	Genres   []Genre `gorm:"many2many:book_genres"`
}

type Genre struct {
	Name string `gorm:"primaryKey"`
}

// LaterAuthor is the next version of Author.
type LaterAuthor struct {
	gorm.Model
	Name    string `gorm:"size:80;not null;uniqueIndex:idx_authors_name;comment:as printed"`
	Age     int64  `gorm:"default:21"`
	Country string `gorm:"not null;default:'unknown';index"`
}

func (LaterAuthor) TableName() string { return "authors" }

// schemaChanges records the statements that change the schema.
type schemaChanges struct {
	logger.Interface
	statements []string
}

var changesSchema = regexp.MustCompile(`^(CREATE|ALTER|DROP) `)

func (c *schemaChanges) Trace(_ context.Context, _ time.Time, statement func() (string, int64), _ error) {
	if text, _ := statement(); changesSchema.MatchString(text) {
		c.statements = append(c.statements, text)
	}
}

func TestGORM(t *testing.T) {
	forEachServer(t, func(t *testing.T, db database) {
		changes := &schemaChanges{Interface: logger.Discard}
		orm, err := gorm.Open(driver.Open(db.url()), &gorm.Config{Logger: changes, TranslateError: true})
		must(t, err)
		must(t, orm.AutoMigrate(&Author{}, &Book{}, &Genre{}))
		changes.statements = nil
		must(t, orm.AutoMigrate(&Author{}, &Book{}, &Genre{}))
		equal(t, "changes to a schema that is up to date", changes.statements, nil)

		useLibrary(t, orm)
		must(t, orm.AutoMigrate(&LaterAuthor{}))
		must(t, orm.Migrator().RenameColumn(&Book{}, "title", "heading"))
		must(t, orm.Migrator().DropColumn(&Author{}, "profile"))
		inspectLibrary(t, orm)
		must(t, orm.Migrator().DropTable("book_genres", &Book{}, &Author{}))
		tables, err := orm.Migrator().GetTables()
		must(t, err)
		equal(t, "tables left", tables, []string{"genres"})
	})
}

func useLibrary(t *testing.T, orm *gorm.DB) {
	poetry := []Genre{{"poetry"}}
	must(t, orm.CreateInBatches([]*Author{
		{Name: "first", Profile: map[string]any{"city": "Oslo"}, Books: []Book{{Title: "one", Price: 9.5, Genres: poetry}, {Title: "two", Price: 20}}},
		{Name: "second", Age: 50, Books: []Book{{Title: "three", Genres: poetry}}},
		{Name: "third"},
	}, 2).Error)
	equal(t, "a repeated name is refused", errors.Is(orm.Create(&Author{Name: "first"}).Error, gorm.ErrDuplicatedKey), true)
	upsert := clause.OnConflict{Columns: []clause.Column{{Name: "name"}}, DoUpdates: clause.AssignmentColumns([]string{"age"})}
	must(t, orm.Clauses(upsert).Create(&Author{Name: "first", Age: 30}).Error)

	must(t, orm.Transaction(func(tx *gorm.DB) error {
		_ = tx.Transaction(func(tx *gorm.DB) error {
			return errors.Join(tx.Where("price > ?", 0).Delete(&Book{}).Error, errors.New("undo this part"))
		})
		return tx.Where("name = ?", "third").Delete(&Author{}).Error
	}, &sql.TxOptions{Isolation: sql.LevelSerializable}))

	var author Author
	byTitle := func(query *gorm.DB) *gorm.DB { return query.Order("title") }
	must(t, orm.Preload("Books", byTitle).Preload("Books.Genres").Where("profile ->> 'city' = ?", "Oslo").First(&author).Error)
	if author.Age != 30 || len(author.Books) != 2 || author.Books[0].Price != 9.5 || len(author.Books[0].Genres) != 1 {
		t.Errorf("the author reads back as %+v", author)
	}
	var living int64
	must(t, orm.Model(&Author{}).Count(&living).Error)
	equal(t, "authors not deleted", living, 2)
}

func inspectLibrary(t *testing.T, orm *gorm.DB) {
	columns, err := orm.Migrator().ColumnTypes(&LaterAuthor{})
	must(t, err)
	described := map[string]string{}
	for _, c := range columns {
		typ, _ := c.ColumnType()
		value, _ := c.DefaultValue()
		comment, _ := c.Comment()
		described[c.Name()] = typ + "|" + value + "|" + comment
	}
	equal(t, "name", described["name"], "character varying(80)||as printed")
	equal(t, "age", described["age"], "bigint|21|")
	equal(t, "country", described["country"], "text|unknown|")
	equal(t, "profile", described["profile"], "")

	indexes, err := orm.Migrator().GetIndexes(&LaterAuthor{})
	must(t, err)
	unique := map[string]bool{}
	for _, index := range indexes {
		unique[index.Name()], _ = index.Unique()
	}
	equal(t, "indexes", unique, map[string]bool{"idx_authors_name": true, "idx_authors_country": false, "idx_authors_deleted_at": false})
	equal(t, "the foreign key exists", orm.Migrator().HasConstraint(&Author{}, "Books"), true)

	var author LaterAuthor
	must(t, orm.First(&author, "name = ?", "second").Error)
	equal(t, "a migrated row", []any{author.Age, author.Country}, []any{int64(50), "unknown"})
}
