// A step of the build: writes each language's TextMate grammar beside this script.

import { writeFileSync } from "node:fs";
import { join } from "node:path";

import { LANGUAGES } from "./languages";
import { REPOSITORY } from "./rules";

for (const [language, patterns] of Object.entries(LANGUAGES)) {
  const grammar = { scopeName: `source.${language}`, patterns, repository: REPOSITORY };
  writeFileSync(join(__dirname, `${language}.tmLanguage.json`), JSON.stringify(grammar, null, 2));
}
