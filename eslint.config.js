import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: [".tools/", "bin/", "data/", "examples/react/bundle.js"] },
  js.configs.recommended,
  { files: ["*.js", "scripts/**", "e2e/**/*.js", "examples/signup-node/*.js"], languageOptions: { globals: globals.node } },
  { files: ["internal/**/*.js", "examples/**/*.jsx"], languageOptions: { globals: globals.browser } },
  {
    files: ["**/*.jsx"],
    languageOptions: { parserOptions: { ecmaFeatures: { jsx: true } } },
    // ESLint does not see that JSX uses a component.
    rules: { "no-unused-vars": ["error", { varsIgnorePattern: "^[A-Z][a-z]" }] },
  },
];
