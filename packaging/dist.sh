#!/bin/sh
# Packs bin/pgdocd into dist/: an archive and, where dpkg-deb is installed, a Debian package.
# Usage, from the top of the tree: packaging/dist.sh VERSION
set -eu
umask 022
version=$1
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
rm -rf dist
mkdir dist

name=pgdoc-$version-$(go env GOOS)-$(go env GOARCH)
tree=$stage/$name
mkdir -p "$tree/completions"
cp -R bin/pgdocd docs packaging/pgdoc.service "$tree"
find . -maxdepth 1 \( -name README.md -o -name 'LICENSE*' -o -name 'NOTICE*' \) -exec cp {} "$tree" \;
for shell in bash zsh fish; do
	bin/pgdocd completion $shell >"$tree/completions/pgdocd.$shell"
done
tar -C "$stage" --owner=0 --group=0 -czf "dist/$name.tar.gz" "$name"

if command -v dpkg-deb >/dev/null; then
	# A Debian version starts with a digit. That of an untagged build sorts by time, before any release.
	case $version in
	v[0-9]*.* | [0-9]*.*) debian=${version#v} ;;
	*) debian=0~$(date -u +%Y%m%d%H%M).$version ;;
	esac
	debian=$(echo "$debian" | tr -c 'A-Za-z0-9.~\n' +)
	root=$stage/root
	place() { mkdir -p "$(dirname "$root/$2")" && mv "$tree/$1" "$root/$2"; }
	place pgdocd usr/bin/pgdocd
	place pgdoc.service lib/systemd/system/pgdoc.service
	place completions/pgdocd.bash usr/share/bash-completion/completions/pgdocd
	place completions/pgdocd.zsh usr/share/zsh/vendor-completions/_pgdocd
	place completions/pgdocd.fish usr/share/fish/vendor_completions.d/pgdocd.fish
	rmdir "$tree/completions"
	place "" usr/share/doc/pgdoc
	install -D -m 600 packaging/pgdoc.default "$root/etc/default/pgdoc"
	size=$(du -sk "$root" | cut -f1)
	cp -R packaging/debian "$root/DEBIAN"
	cat >>"$root/DEBIAN/control" <<-END
		Version: $debian
		Architecture: $(dpkg --print-architecture)
		Installed-Size: $size
		Depends: libc6 (>= $(getconf GNU_LIBC_VERSION | cut -d' ' -f2)), adduser
	END
	chmod -R go-w "$root"
	dpkg-deb --root-owner-group -Zgzip -z6 --build "$root" dist >/dev/null
else
	echo "dpkg-deb is not installed, so there is no Debian package" >&2
fi

cd dist
sha256sum pgdoc* | tee SHA256SUMS
