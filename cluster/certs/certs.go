// Package certs makes and loads the certificates with which the nodes of a
// cluster know each other. A folder holds a certificate authority and one node
// certificate, valid as client and as server for each of the cluster's hosts.
//
// The package imports nothing of pgdoc.
package certs

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"time"
)

const validity = 10 * 365 * 24 * time.Hour

// Folder is the path of a folder of certificates.
type Folder string

// Authority returns the path of the authority's certificate.
func (f Folder) Authority() string { return filepath.Join(string(f), "ca.crt") }

// Certificate returns the path of the node certificate.
func (f Folder) Certificate() string { return filepath.Join(string(f), "node.crt") }

// Key returns the path of the node certificate's private key.
func (f Folder) Key() string { return filepath.Join(string(f), "node.key") }

func (f Folder) authorityKey() string { return filepath.Join(string(f), "ca.key") }

// Issue writes a node certificate for hosts. It keeps the folder's authority if
// there is one, so that the new certificate is trusted by nodes that have the old.
func (f Folder) Issue(hosts []string) error {
	if len(hosts) == 0 {
		return errors.New("a certificate needs at least one host")
	}
	if err := os.MkdirAll(string(f), 0o700); err != nil {
		return err
	}
	if _, err := os.Stat(f.Authority()); errors.Is(err, fs.ErrNotExist) {
		authority := template("pgdoc cluster authority")
		authority.IsCA, authority.KeyUsage = true, x509.KeyUsageCertSign
		if err := create(authority, nil, f.Authority(), f.authorityKey()); err != nil {
			return err
		}
	}
	signer, err := tls.LoadX509KeyPair(f.Authority(), f.authorityKey())
	if err != nil {
		return fmt.Errorf("reading the certificate authority: %w", err)
	}
	node := template("pgdoc node")
	node.ExtKeyUsage = []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth}
	for _, host := range hosts {
		if ip := net.ParseIP(host); ip != nil {
			node.IPAddresses = append(node.IPAddresses, ip)
		} else {
			node.DNSNames = append(node.DNSNames, host)
		}
	}
	return create(node, &signer, f.Certificate(), f.Key())
}

func template(name string) *x509.Certificate {
	now := time.Now()
	return &x509.Certificate{
		Subject:               pkix.Name{CommonName: name},
		NotBefore:             now.Add(-24 * time.Hour), // the nodes' clocks need not agree
		NotAfter:              now.Add(validity),
		KeyUsage:              x509.KeyUsageDigitalSignature,
		BasicConstraintsValid: true,
	}
}

// create writes a new key and its certificate, which is self-signed if signer is nil.
func create(certificate *x509.Certificate, signer *tls.Certificate, certificatePath, keyPath string) error {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return err
	}
	if signer == nil {
		signer = &tls.Certificate{Leaf: certificate, PrivateKey: key}
	}
	signed, err := x509.CreateCertificate(rand.Reader, certificate, signer.Leaf, key.Public(), signer.PrivateKey)
	if err != nil {
		return err
	}
	private, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return err
	}
	if err := os.WriteFile(keyPath, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}), 0o600); err != nil {
		return err
	}
	return os.WriteFile(certificatePath, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signed}), 0o644)
}

// TLS returns the configuration for both ends of a connection between nodes:
// TLS 1.3, with a certificate from the folder's authority on each side.
func (f Folder) TLS() (*tls.Config, error) {
	own, err := tls.LoadX509KeyPair(f.Certificate(), f.Key())
	if err != nil {
		return nil, fmt.Errorf("reading the node certificate (pgdocd certs makes one): %w", err)
	}
	authority, err := os.ReadFile(f.Authority())
	if err != nil {
		return nil, err
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM(authority) {
		return nil, fmt.Errorf("%s holds no certificate", f.Authority())
	}
	return &tls.Config{
		MinVersion:   tls.VersionTLS13,
		Certificates: []tls.Certificate{own},
		RootCAs:      pool,
		ClientCAs:    pool,
		ClientAuth:   tls.RequireAndVerifyClientCert,
	}, nil
}
