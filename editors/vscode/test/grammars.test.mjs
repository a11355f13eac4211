// Runs the grammars that `package.json` names through the tokenizer of Visual Studio Code.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { test } from "node:test";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";

const extension = new URL("../", import.meta.url);
const read = (path) => readFileSync(new URL(path, extension), "utf8");
const { contributes } = JSON.parse(read("package.json"));

await oniguruma.loadWASM(readFileSync(new URL("node_modules/vscode-oniguruma/release/onig.wasm", extension)));
const registry = new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async (scope) => JSON.parse(read(contributes.grammars.find((it) => it.scopeName === scope).path)),
});

/** Each token as its text and its innermost scope, and whether a string or a comment is left open. */
async function tokenize(language, text) {
  const grammar = await registry.loadGrammar(`source.${language}`);
  const tokens = [];
  let state = textmate.INITIAL;
  for (const line of text.split(/\r?\n/)) {
    const result = grammar.tokenizeLine(line, state);
    tokens.push(...result.tokens.map((it) => [line.slice(it.startIndex, it.endIndex).trim(), it.scopes.at(-1)]));
    state = result.ruleStack;
  }
  return { tokens, isOpen: state.depth > 1 };
}

// A text, and the start of the scope of some of its tokens.
const CASES = {
  behl: [
    ["function area(r) { return 0x1F + .5e3 + x1; }",
      { area: "entity.name.function", "0x1F": "constant.numeric", ".5e3": "constant.numeric", "x1; }": "source" }],
    ["'a\\'// b\nc' iffy", { "\\'": "constant.character", "// b": "string", c: "string", iffy: "source" }],
    ["/* /* */ let /// doc", { let: "storage", "/// doc": "comment.line.documentation" }],
  ],
  melon: [
    ['func greet |a| => { "\\u{1F348}" }', { greet: "entity.name.function", "\\u{1F348}": "constant.character" }],
    ["1..2 #! note", { 1: "constant.numeric", "..": "keyword.operator", 2: "constant.numeric", "#! note": "comment" }],
    ["a ..this", { this: "variable.language" }],
  ],
  teascript: [
    ['"a ${ {b = "c${1}"}[nil] } d" var', { c: "string", 1: "constant.numeric", nil: "constant", d: "string", var: "storage" }],
    ['"""\n${raw}\\q\n""" var', { "${raw}\\q": "string.quoted.triple", var: "storage" }],
    ["`\\${if}\\q`", { "\\$": "constant.character", "{if}": "string", "\\q": "invalid" }],
    ["/* /* */ if */ var", { if: "comment", var: "storage" }],
    ['"open\nvar', { open: "string", var: "storage" }],
    ["class Cup {} 0c17 1_000.5..0x1p-2",
      { Cup: "entity.name.type", "0c17": "constant", "1_000.5": "constant", "0x1p-2": "constant" }],
  ],
  blend65: [
    ["@zp let a: @address = $D020 + 0b11;",
      { "@zp": "storage.modifier", "@address": "support.type", $D020: "constant.numeric", "0b11": "constant.numeric" }],
    ["@database", { "@": "keyword.operator", database: "source" }],
  ],
  blech: [
    ["@[EntryPoint]\nactivity Main(a: nat8)", { EntryPoint: "entity.other", Main: "entity.name.function", nat8: "support.type" }],
    ["/* /* */ if */ var /** /* */ end", { if: "comment", var: "storage", end: "keyword" }],
    ['"""say "hi"\n""" as! 0x1.8p3', { 'say "hi"': "string", "as!": "keyword", "0x1.8p3": "constant.numeric" }],
    ['"one\\\ntwo" "open\nvar', { two: "string", open: "string", var: "storage" }],
  ],
};

// Where each lexer spells its keywords.
const KEYWORDS = {
  behl: ["lexer.rs", /b"([a-z]+)" =>/g],
  melon: ["lexer.rs", /b"([a-z]+)" =>/g],
  teascript: ["lexer.rs", /b"([a-z]+)" =>/g],
  blend65: ["lexer.rs", /"(@?[a-z]+)" =>/g],
  blech: ["kind.rs", /\b[A-Z]\w+ "([a-z]+!?)"/g],
};

for (const { id, extensions, configuration } of contributes.languages) {
  test(`${id}: scopes`, async () => {
    for (const [text, expected] of CASES[id]) {
      const { tokens } = await tokenize(id, text);
      for (const [piece, scope] of Object.entries(expected)) {
        const found = tokens.find(([it]) => it === piece);
        assert.ok(found?.[1].startsWith(scope), `${piece} is not ${scope} in ${JSON.stringify(tokens)}`);
      }
    }
  });

  test(`${id}: every keyword of the lexer is coloured`, async () => {
    const [file, pattern] = KEYWORDS[id];
    const keywords = [...read(`../../toolchain/languages/${id}/src/syntax/${file}`).matchAll(pattern)];
    assert.ok(keywords.length > 10, `${file} no longer spells the keywords this way`);
    for (const [, keyword] of keywords) {
      const [[text, scope]] = (await tokenize(id, keyword)).tokens;
      assert.equal(text, keyword);
      assert.match(scope, /^(keyword|storage|constant\.language|variable\.language|support\.type)/, keyword);
    }
  });

  test(`${id}: the examples leave nothing open`, async () => {
    const files = readdirSync(new URL("../../examples", extension), { recursive: true });
    const sources = files.filter((file) => file.endsWith(extensions[0]));
    assert.notEqual(sources.length, 0);
    for (const file of sources) {
      const { tokens, isOpen } = await tokenize(id, read(`../../examples/${file}`));
      assert.equal(isOpen, false, file);
      assert.deepEqual(tokens.filter(([, scope]) => scope.startsWith("invalid")), [], file);
    }
  });

  test(`${id}: the editor's comment mark starts a comment`, async () => {
    const { tokens } = await tokenize(id, `${JSON.parse(read(configuration)).comments.lineComment} if`);
    assert.deepEqual(tokens.map(([, scope]) => scope), ["comment.line.double-slash"]);
  });
}
