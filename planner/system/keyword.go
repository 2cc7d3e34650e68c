package system

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"
)

var keywordKinds = map[pg.KeywordKind]struct {
	code        byte
	description string
}{
	pg.KeywordKind_UNRESERVED_KEYWORD:     {'U', "unreserved"},
	pg.KeywordKind_COL_NAME_KEYWORD:       {'C', "unreserved (cannot be function or type name)"},
	pg.KeywordKind_TYPE_FUNC_NAME_KEYWORD: {'T', "reserved (can be function or type name)"},
	pg.KeywordKind_RESERVED_KEYWORD:       {'R', "reserved"},
}

// keywordRows lists the keywords of the grammar, which names a token for each.
func keywordRows(_ *Reader, _ arguments, add func(...any)) error {
	var words []string
	for token := range pg.Token_value {
		words = append(words, strings.ToLower(strings.TrimSuffix(token, "_P")))
	}
	slices.Sort(words)
	words = slices.Compact(words)
	scanned, err := pg.Scan(strings.Join(words, " "))
	for i, token := range scanned.GetTokens() {
		if kind, ok := keywordKinds[token.KeywordKind]; ok {
			_, refused := pg.ParseToJSON("SELECT 1 " + words[i] + ", 2")
			bare := refused == nil && words[i] != "isnull" && words[i] != "notnull"
			add(words[i], kind.code, bare, kind.description, choose(bare, "can be bare label", "requires AS"))
		}
	}
	return err
}
