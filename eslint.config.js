const javascript = require('@eslint/js');
const { defineConfig } = require('eslint/config');
const globals = require('globals');
const typescript = require('typescript-eslint');

const SOURCE = ['index.ts', 'native/**/*.ts', 'harness/**/*.ts', 'matchers/**/*.{ts,mts}'];

/** What a test's fake timers replace. */
const FAKED = [
  'setTimeout',
  'clearTimeout',
  'setInterval',
  'clearInterval',
  'setImmediate',
  'queueMicrotask',
  'performance',
];

const ASKS_PLATFORM = {
  selector: 'MemberExpression[object.name="process"][property.name=/^(platform|arch)$/]',
  message: 'Only native/ asks which platform this is.',
};

module.exports = defineConfig(
  { ignores: ['dist', 'build', 'reports'] },
  javascript.configs.recommended,
  { languageOptions: { globals: globals.node }, linterOptions: { reportUnusedDisableDirectives: 'error' } },
  {
    files: ['**/*.{ts,mts}'],
    extends: [typescript.configs.recommended],
    // What is slow to load is required on first use.
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
  {
    files: SOURCE,
    extends: [typescript.configs.recommendedTypeCheckedOnly],
    languageOptions: { parserOptions: { projectService: true } },
    // The platform's objects are bags of functions that do not use `this`.
    rules: {
      '@typescript-eslint/unbound-method': 'off',
      'no-restricted-globals': ['error', ...FAKED.map((name) => ({ name, message: 'Use native/clock.ts.' }))],
    },
  },
  { files: ['tests/**', 'examples/**'], languageOptions: { globals: globals.jest } },
  // The directions of imports are in .dependency-cruiser.js.
  {
    files: ['harness/**', 'matchers/**', 'index.ts'],
    rules: { 'no-restricted-syntax': ['error', ASKS_PLATFORM] },
  },
  {
    files: ['examples/**'],
    rules: {
      'no-restricted-imports': [
        'error',
        { patterns: [{ regex: '^\\.\\./', message: 'Examples import the package by name.' }] },
      ],
    },
  },
);
