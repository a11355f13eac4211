// The TextMate rules that the languages share. Where two rules match at one place, the earlier wins.

export interface Rule {
  name?: string;
  contentName?: string;
  match?: string;
  begin?: string;
  end?: string;
  captures?: Record<number, { name: string }>;
  patterns?: Rule[];
  include?: string;
}

export const NAME = "[A-Za-z_]\\w*";
export const ANY_ESCAPE = "\\\\(?:.|\\n)";
export const CODE: Rule = { include: "$self" };

export function token(name: string, ...alternatives: RegExp[]): Rule {
  return { name, match: alternatives.map((pattern) => pattern.source).join("|") };
}

/** `list` is separated by white space. After a single dot, a word is a member. */
export function words(name: string, list: string): Rule {
  return { name, match: `(?<![^.]\\.)\\b(?:${list.trim().split(/\s+/).join("|")})\\b` };
}

/** One of `keywords`, then the name that it declares. */
export function declaration(keywords: string, name: string): Rule {
  return {
    match: `\\b(${keywords.replaceAll(" ", "|")})\\s+(${NAME})`,
    captures: { 1: { name: "storage.type" }, 2: { name } },
  };
}

/** A string. One that `endsWithLine` cannot colour the rest of the file while it is being typed. */
export function quoted(quote: string, patterns: Rule[], endsWithLine = false): Rule {
  const kind = quote.length === 3 ? "triple" : { '"': "double", "'": "single" }[quote] ?? "other";
  return { name: `string.quoted.${kind}`, begin: quote, end: endsWithLine ? `${quote}|$` : quote, patterns };
}

export function escape(match: string): Rule {
  return { name: "constant.character.escape", match };
}

export const LINE_COMMENTS: Rule[] = [
  token("comment.line.documentation", /\/\/\/.*/),
  token("comment.line.double-slash", /\/\/.*/),
];
export const FLAT_COMMENT: Rule = { name: "comment.block", begin: "/\\*", end: "\\*/" };
export const NESTED_COMMENT: Rule = { include: "#nested-comment" };
export const SHEBANG = token("comment.line.shebang", /^#!.*/);
export const CALL: Rule = { name: "entity.name.function", match: `\\b${NAME}(?=\\s*\\()` };
export const OPERATOR = token("keyword.operator", /[-+*/%=<>!&|^~?#]/, /\.\.\.?/);

/** The rules that include themselves, and so need names. */
export const REPOSITORY: Record<string, Rule> = {
  "nested-comment": { ...FLAT_COMMENT, patterns: [NESTED_COMMENT] },
  braces: { begin: "\\{", end: "\\}", patterns: [{ include: "#braces" }, CODE] },
};
