const javascript = require('@eslint/js');
const { defineConfig } = require('eslint/config');
const globals = require('globals');
const typescript = require('typescript-eslint');

const SOURCE = ['index.ts', 'native/**/*.ts', 'harness/**/*.ts', 'matchers/**/*.ts'];

const KOFFI = { regex: '^koffi$', message: 'Only native/ uses koffi.' };
const JEST = { regex: '^(?:jest|expect$|@jest/)', message: 'Only matchers/ knows of Jest.' };
const folder = (names, message) => ({ regex: `(?:^|/)(?:${names})(?:/|$)`, message });

/** Forbids the same modules to `import` and to a lazy `require`. */
function forbid(patterns, moreSyntax = []) {
  const requires = patterns.map(({ regex, message }) => ({
    selector: `CallExpression[callee.name="require"] > Literal[value=/${regex.replaceAll('/', '\\u002F')}/]`,
    message,
  }));
  return {
    'no-restricted-imports': ['error', { patterns }],
    'no-restricted-syntax': ['error', ...requires, ...moreSyntax],
  };
}

const ASKS_PLATFORM = {
  selector: 'MemberExpression[object.name="process"][property.name="platform"]',
  message: 'Only native/ asks which platform this is.',
};

module.exports = defineConfig(
  { ignores: ['dist', 'build', 'reports'] },
  javascript.configs.recommended,
  { languageOptions: { globals: globals.node }, linterOptions: { reportUnusedDisableDirectives: 'error' } },
  {
    files: ['**/*.ts'],
    extends: [typescript.configs.recommended],
    // What is slow to load is required on first use.
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
  {
    files: SOURCE,
    extends: [typescript.configs.recommendedTypeCheckedOnly],
    languageOptions: { parserOptions: { projectService: true } },
    // The platform's objects are bags of functions that do not use `this`.
    rules: { '@typescript-eslint/unbound-method': 'off' },
  },
  { files: ['tests/**', 'examples/**'], languageOptions: { globals: globals.jest } },
  { files: ['native/**'], rules: forbid([JEST, folder('harness|matchers', 'native/ imports only koffi.')]) },
  {
    files: ['harness/**'],
    rules: forbid(
      [
        KOFFI,
        JEST,
        folder('matchers|native/posix|native/windows', 'harness/ imports only the interface of native/.'),
      ],
      [ASKS_PLATFORM],
    ),
  },
  {
    files: ['matchers/**', 'index.ts'],
    rules: forbid([KOFFI, folder('native', 'matchers/ imports only harness/.')], [ASKS_PLATFORM]),
  },
  {
    files: ['examples/**'],
    rules: forbid([{ regex: '^\\.\\./', message: 'Examples import the package by name.' }]),
  },
);
