package storage

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/cockroachdb/pebble/v2/vfs"
)

// stagingFolder is where BuildFolder works. While it exists, the folder that holds it cannot be opened.
const stagingFolder = "restoring"

// BuildFolder makes a data folder, which must be missing or empty, out of the one that build makes
// in staging. If that fails it leaves nothing behind.
func BuildFolder(dir string, build func(staging string) error) error {
	entries, err := os.ReadDir(dir)
	missing := errors.Is(err, fs.ErrNotExist)
	if err != nil && !missing {
		return err
	}
	for _, entry := range entries {
		if entry.Name() != "lost+found" { // the root of a file system has it
			return fmt.Errorf("folder %q is not empty: it holds %q", dir, entry.Name())
		}
	}
	// The staging folder is inside, not beside, since dir may be a mount point.
	staging := filepath.Join(dir, stagingFolder)
	if err := errors.Join(os.MkdirAll(dir, 0o700), os.Mkdir(staging, 0o700)); err != nil {
		return err
	}
	if err := build(staging); err != nil {
		if err = errors.Join(err, os.RemoveAll(staging)); missing {
			err = errors.Join(err, os.Remove(dir))
		}
		return err
	}
	if entries, err = os.ReadDir(staging); err != nil {
		return err
	}
	for _, entry := range entries {
		if err := os.Rename(filepath.Join(staging, entry.Name()), filepath.Join(dir, entry.Name())); err != nil {
			return err
		}
	}
	if err := syncDir(vfs.Default, dir); err != nil {
		return err
	}
	return errors.Join(os.Remove(staging), syncDir(vfs.Default, dir))
}
