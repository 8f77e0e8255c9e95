#!/usr/bin/env bash
# Tests the editor support with the real tools, on every example and on the standard library.
#
# Usage: editors/test.sh [RELC]. Needs cargo, npm and a C compiler. It installs tree-sitter's command into a cache
# and, as root, Neovim with apt.
set -euo pipefail

RELC=$(realpath "${1:-$(dirname "$0")/../target/debug/relc}")
cd "$(dirname "$0")"
WORK=$(mktemp -d)
trap 'rm -rf "$WORK"' EXIT
export RELC WORK

# npm's tree-sitter-cli only downloads a binary. This version builds quickly, and its parsers load in Neovim 0.7.
version=0.20.8
tools=${XDG_CACHE_HOME:-$HOME/.cache}/relc/tree-sitter-$version
[ -x "$tools/bin/tree-sitter" ] || cargo install --quiet --locked --debug --root "$tools" --version $version tree-sitter-cli
PATH=$tools/bin:$PATH
if ! command -v nvim >/dev/null; then
  [ "$(id -u)" = 0 ] || { echo "install Neovim first" >&2; exit 1; }
  apt-get update -qq && apt-get install -y -qq --no-install-recommends neovim >/dev/null
fi
(cd vscode && npm ci --silent --ignore-scripts)

(cd vscode && npm run --silent lint && node test/snippets.js) >"$WORK/snippets.rel" || { cat "$WORK/snippets.rel"; exit 1; }
for model in test/corners.rel "$WORK/snippets.rel"; do
  "$RELC" check --message-format short "$model" 2>"$WORK/log" || { cat "$WORK/log"; exit 1; }
done
find "$PWD"/{../examples,../stdlib,test} "$WORK/snippets.rel" -name '*.rel' | sort >"$WORK/models"

(
  cd tree-sitter
  export TREE_SITTER_LIBDIR=$WORK/lib
  tree-sitter generate --no-bindings
  tree-sitter test
  tree-sitter parse --quiet --stat --paths "$WORK/models"
  cc -shared -fPIC -I src src/parser.c -o "$WORK/rel.so"
)

mkdir "$WORK/textmate"
XDG_CACHE_HOME=$WORK XDG_STATE_HOME=$WORK timeout 150 nvim --headless -u NORC -i NONE -n \
  --cmd 'set runtimepath^=vim' -c 'luafile test/neovim.lua' -c 'cquit!'

cd vscode
npx --no-install vscode-tmgrammar-test --compact --grammar syntaxes/rel.tmLanguage.json "$WORK/textmate/*.rel" >"$WORK/log" ||
  { cat "$WORK/log"; exit 1; }
echo "textmate: ok on $(find "$WORK/textmate" -name '*.rel' | wc -l) files"
npm run --silent package -- --out "$WORK/relc.vsix" >"$WORK/log" 2>&1 || { cat "$WORK/log"; exit 1; }
for file in extension.js rel.tmLanguage.json vscode-languageclient/node.js; do
  grep -qa "$file" "$WORK/relc.vsix" || { echo "the .vsix lacks $file" >&2; exit 1; }
done
echo "vsix: ok"
