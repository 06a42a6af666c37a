import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: [".tools/", "bin/", "data/"] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
];
