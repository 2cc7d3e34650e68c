package binary

import (
	"context"
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/crypto/blowfish" //nolint:staticcheck // deprecated as a cipher, but it is what bcrypt is made of

	"github.com/pgdoc/pgdoc/sql/function"
	"github.com/pgdoc/pgdoc/sql/sqlerr"
	"github.com/pgdoc/pgdoc/sql/types"
)

// These are pgcrypto's crypt and gen_salt, for bcrypt alone. Go's bcrypt package takes no salt, so the cipher is driven here.

const (
	minCost, maxCost = 4, 31
	saltBytes        = 16
	maxPassword      = 72
)

var (
	bcryptBase64  = base64.NewEncoding("./ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789").WithPadding(base64.NoPadding)
	bcryptSetting = regexp.MustCompile(`^(\$2[aby]\$(\d\d)\$)([./A-Za-z0-9]{22})`)
)

func defineCrypt(r *function.Registry) {
	r.Add(
		scalar("crypt", types.Text, crypt, types.Text, types.Text),
		scalar("gen_salt", types.Text, generateSalt, types.Text, types.Int4).Defaulting("6").Volatile(),
	)
}

func generateSalt(_ *function.Call, args []types.Value) (types.Value, error) {
	if kind := args[0].Text(); !strings.EqualFold(kind, "bf") {
		return types.Null, sqlerr.Unsupported(`the salt type "%s"`, kind).WithHint("Use 'bf'.")
	}
	cost := args[1].Int()
	if cost < minCost || cost > maxCost {
		return types.Null, sqlerr.New(sqlerr.InvalidParameterValue, "the cost of bcrypt must be between %d and %d", minCost, maxCost)
	}
	salt := make([]byte, saltBytes)
	_, err := rand.Read(salt)
	return types.NewText(fmt.Sprintf("$2a$%02d$%s", cost, bcryptBase64.EncodeToString(salt))), err
}

// crypt hashes a password with the cost and the salt that start its second argument.
func crypt(c *function.Call, args []types.Value) (types.Value, error) {
	if !strings.HasPrefix(args[1].Text(), "$2") {
		return types.Null, sqlerr.Unsupported("a password hash other than bcrypt")
	}
	invalid := sqlerr.New(sqlerr.InvalidParameterValue, "invalid salt")
	setting := bcryptSetting.FindStringSubmatch(args[1].Text())
	if setting == nil {
		return types.Null, invalid
	}
	cost, _ := strconv.Atoi(setting[2])
	salt, err := bcryptBase64.DecodeString(setting[3])
	if err != nil || cost < minCost || cost > maxCost {
		return types.Null, invalid
	}
	password := args[0].Text()
	key := []byte(password[:min(len(password), maxPassword)] + "\x00")
	cipher, err := blowfish.NewSaltedCipher(key, salt)
	if err != nil {
		return types.Null, err
	}
	for range uint64(1) << cost {
		if c.Ctx.Err() != nil {
			return types.Null, context.Cause(c.Ctx)
		}
		blowfish.ExpandKey(key, cipher)
		blowfish.ExpandKey(salt, cipher)
	}
	text := []byte("OrpheanBeholderScryDoubt")
	for block := range slices.Chunk(text, blowfish.BlockSize) {
		for range 64 {
			cipher.Encrypt(block, block)
		}
	}
	return types.NewText(setting[1] + bcryptBase64.EncodeToString(salt) + bcryptBase64.EncodeToString(text[:len(text)-1])), nil
}
