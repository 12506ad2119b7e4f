// Runs the grammars through the tokenizer that VS Code uses.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import test from "node:test";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";

const { grammars } = JSON.parse(readFileSync("package.json", "utf8")).contributes;
await oniguruma.loadWASM(readFileSync(createRequire(import.meta.url).resolve("vscode-oniguruma/release/onig.wasm")));
const registry = new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async (scope) => JSON.parse(readFileSync(grammars.find((each) => each.scopeName === scope).path, "utf8")),
});

// Each declares `f`, holds the number 1, and ends with a comment.
const SAMPLES = {
  coma: "let rec f (in': int) = k {(*) in' 1} (* a (* nested *) note *)",
  while: "procedure f (in': int) begin x := 1 end -- note",
  sizes: "let f (in': ['n]int) = in'[1] // note",
  usuba: "node f (in': u8) returns (y: u8) let y = in' << 1 tel # note",
  miniml: "let rec f in' = in' + 1 (* note *)",
};

for (const [language, line] of Object.entries(SAMPLES)) {
  test(language, async () => {
    const grammar = await registry.loadGrammar(grammars.find((each) => each.language === language).scopeName);
    const { tokens } = grammar.tokenizeLine(line, textmate.INITIAL);
    const scopeAt = (at) => tokens.findLast((token) => token.startIndex <= at).scopes.at(-1);
    assert.equal(scopeAt(0), "storage.type");
    assert.equal(scopeAt(line.indexOf(" f ") + 1), "entity.name.function");
    assert.equal(scopeAt(line.indexOf("in'")), `source.${language}`);
    assert.equal(scopeAt(line.indexOf("1")), "constant.numeric");
    assert.match(scopeAt(line.indexOf("note")), /^comment/);
  });
}
