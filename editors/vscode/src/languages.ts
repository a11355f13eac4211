// Each language's highlighting, after its lexer in `toolchain/languages/*/src/syntax`.

import {
  ANY_ESCAPE, CALL, CODE, declaration, escape, FLAT_COMMENT, LINE_COMMENTS, NAME, NESTED_COMMENT,
  OPERATOR, quoted, Rule, SHEBANG, token, words,
} from "./rules";

const behl: Rule[] = [
  SHEBANG,
  ...LINE_COMMENTS,
  FLAT_COMMENT,
  ...['"', "'"].map((quote) => quoted(quote, [escape(ANY_ESCAPE)])),
  token("constant.numeric", /\b0[xX][\da-fA-F]+/, /(?:\b\d+\.?\d*|(?<!\.)\.\d+)(?:[eE][-+]?\d+)?/),
  words("keyword.control", "break continue defer else elseif for foreach if in return while"),
  declaration("function", "entity.name.function"),
  words("storage.type", "const function let module"),
  words("storage.modifier", "export"),
  words("constant.language", "false nil true"),
  CALL,
  OPERATOR,
];

const melon: Rule[] = [
  token("comment.line.shebang", /#!.*/),
  ...LINE_COMMENTS,
  FLAT_COMMENT,
  quoted('"', [escape("\\\\u\\{\\h+\\}"), escape(ANY_ESCAPE)]),
  token("constant.numeric", /\b\d+(?:\.\d+)?(?:[eE][-+]?\d+)?/),
  words("keyword.control", "break continue else for if in return while"),
  declaration("func", "entity.name.function"),
  words("storage.type", "func let"),
  words("constant.language", "false null true"),
  words("variable.language", "this"),
  CALL,
  token("keyword.operator", /[@$]/),
  OPERATOR,
];

const TEASCRIPT_QUOTES = ['"', "'", "`"];
const TEASCRIPT_STRING_PARTS: Rule[] = [
  escape("\\\\(?:x\\h{2}|u\\h{4}|U\\h{8}|[1-9]\\d{0,2}|[\"'`\\\\$0abefnrtv])"),
  token("invalid.illegal.escape", /\\./),
  {
    name: "meta.template.expression",
    contentName: "meta.embedded.line",
    begin: "\\$\\{",
    end: "\\}",
    captures: { 0: { name: "punctuation.definition.template-expression" } },
    patterns: [{ include: "#braces" }, CODE],
  },
];

const teascript: Rule[] = [
  SHEBANG,
  ...LINE_COMMENTS,
  NESTED_COMMENT,
  ...TEASCRIPT_QUOTES.map((quote) => quoted(quote.repeat(3), [])),
  ...TEASCRIPT_QUOTES.map((quote) => quoted(quote, TEASCRIPT_STRING_PARTS, true)),
  token(
    "constant.numeric",
    /\b0[xX][\da-fA-F_]+(?:\.[\da-fA-F_]+)?(?:[pP][-+]?\d+)?/,
    /\b0[bBcCoO][0-7_]+/,
    /\b\d[\d_]*(?:\.\d[\d_]*)?(?:[eE][-+]?\d+)?/,
  ),
  words("keyword.control", "as break case continue default do else for from if import return switch while"),
  words("keyword.operator.word", "and in is not or"),
  declaration("function", "entity.name.function"),
  declaration("class", "entity.name.type"),
  words("storage.type", "class const function new operator var"),
  words("storage.modifier", "export static"),
  words("constant.language", "false nil true"),
  words("variable.language", "self super"),
  CALL,
  OPERATOR,
];

const blend65: Rule[] = [
  ...LINE_COMMENTS,
  FLAT_COMMENT,
  ...['"', "'"].map((quote) => quoted(quote, [escape(ANY_ESCAPE)])),
  token("constant.numeric", /(?:\$|\b0x)[\da-fA-F]+/, /\b0b[01]+/, /\b\d+/),
  token("storage.modifier", /@(?:zp|ram|data)\b/),
  token("support.type", /@address\b/),
  words("keyword.control", "break case continue default do downto else for from if import return step switch to while"),
  declaration("function", "entity.name.function"),
  declaration("enum type", "entity.name.type"),
  words("storage.type", "callback const enum function let module type"),
  words("storage.modifier", "export"),
  words("support.type", "boolean byte string void word"),
  words("constant.language", "false true"),
  CALL,
  token("keyword.operator", /@/),
  OPERATOR,
];

const blech: Rule[] = [
  ...LINE_COMMENTS,
  // Unlike the plain comment, this one does not nest.
  { name: "comment.block.documentation", begin: "/\\*\\*(?!/)", end: "\\*/" },
  NESTED_COMMENT,
  quoted('"""', [escape(ANY_ESCAPE)]),
  // The escape takes the line's end with it, so the second branch is what ends a string that is left open.
  { ...quoted('"', [escape(ANY_ESCAPE)]), end: '"|(?=\\n)(?<!\\n)' },
  token(
    "constant.numeric",
    /\b0x[\da-fA-F_]*(?:(?:\.[\da-fA-F_]*)?[pP][-+]?\d+)?/,
    /\b0[ob][0-7_]+/,
    /(?:\b\d[\d_]*(?:\.[\d_]*)?|\.\d[\d_]*)(?:[eE][-+]?\d+)?/,
  ),
  { match: `@@?\\[\\s*(${NAME})`, captures: { 1: { name: "entity.other.attribute-name" } } },
  words(
    "keyword.control",
    `abort assert assume await cobegin default do else elseif emit end for if import in of print repeat reset return
     run suspend then throw try until weak when while with`,
  ),
  token("keyword.operator.word", /\bas\b!?/),
  words("keyword.operator.word", "and next not or past prev"),
  declaration("activity function", "entity.name.function"),
  declaration("enum struct type typealias", "entity.name.type"),
  words(
    "storage.type",
    `activity blech const enum error extension function let module param signal signature struct type typealias
     unit var`,
  ),
  words("storage.modifier", "exposes extern internal ref returns shares singleton throws"),
  token("support.type", /\b(?:bool|(?:int|nat|bits)(?:8|16|32|64)|float(?:32|64))\b/),
  words("constant.language", "false true"),
  CALL,
  OPERATOR,
];

/** By the identifier that `package.json` gives each. */
export const LANGUAGES: Record<string, Rule[]> = { behl, melon, teascript, blend65, blech };
