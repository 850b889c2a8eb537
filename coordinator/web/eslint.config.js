import js from "@eslint/js";
import globals from "globals";
import typescript from "typescript-eslint";

const TYPED = ["src/**/*.{ts,tsx}", "tests/unit/*.ts"];

export default [
  { ignores: ["dist", "gen"] },
  js.configs.recommended,
  ...typescript.configs.strictTypeChecked.map((config) => ({ ...config, files: TYPED })),
  {
    files: TYPED,
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/no-confusing-void-expression": ["error", { ignoreArrowShorthand: true }],
      "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
      "no-restricted-syntax": [
        "error",
        { selector: "[name=/innerHTML/i]", message: "Names that users typed must stay text." },
      ],
    },
  },
  { files: ["**/*.js"], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
];
