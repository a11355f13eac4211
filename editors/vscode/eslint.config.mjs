// For all the repository's JavaScript and TypeScript. `.ci/editors` runs it from the root.

import js from "@eslint/js";
import globals from "globals";
import typescript from "typescript-eslint";

export default [
  js.configs.recommended,
  ...typescript.configs.strict.map((config) => ({ ...config, files: ["**/*.ts"] })),
  { files: ["**/*.mjs"], languageOptions: { globals: globals.node } },
  {
    files: ["**/*.js"],
    languageOptions: { globals: globals.browser },
    // A page's script may also list the globals that it uses, in a comment.
    rules: { "no-redeclare": ["error", { builtinGlobals: false }] },
  },
];
