package catalog

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"fmt"
	"strconv"
	"strings"

	"github.com/xdg-go/scram"
)

const (
	verifierPrefix     = "SCRAM-SHA-256$"
	verifierIterations = 4096
)

// NewVerifier returns what a role stores in place of a password.
func NewVerifier(password string) (string, error) {
	client, err := scram.SHA256.NewClient("", password, "")
	if err != nil {
		// Clients use a password that SASLprep refuses as it is.
		if client, err = scram.SHA256.NewClientUnprepped("", password, ""); err != nil {
			return "", err
		}
	}
	salt := make([]byte, 16)
	if _, err := rand.Read(salt); err != nil {
		return "", err
	}
	c, err := client.GetStoredCredentialsWithError(scram.KeyFactors{Salt: string(salt), Iters: verifierIterations})
	text := base64.StdEncoding.EncodeToString
	return fmt.Sprintf("%s%d:%s$%s:%s", verifierPrefix, verifierIterations, text(salt), text(c.StoredKey), text(c.ServerKey)), err
}

// ParseVerifier reads a verifier in the form of pg_authid.rolpassword.
func ParseVerifier(verifier string) (c scram.StoredCredentials, ok bool) {
	rest, ok := strings.CutPrefix(verifier, verifierPrefix)
	factors, keys, _ := strings.Cut(rest, "$")
	iterations, salt, _ := strings.Cut(factors, ":")
	stored, server, _ := strings.Cut(keys, ":")
	bytes := func(text string) []byte {
		b, err := base64.StdEncoding.DecodeString(text)
		ok = ok && err == nil
		return b
	}
	c.Salt, c.StoredKey, c.ServerKey = string(bytes(salt)), bytes(stored), bytes(server)
	c.Iters, _ = strconv.Atoi(iterations)
	return c, ok && c.Iters > 0 && len(c.StoredKey) == sha256.Size && len(c.ServerKey) == sha256.Size
}
