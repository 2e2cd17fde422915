/** @jest-config-loader esbuild-register */
import type { Config } from 'jest';

module.exports = {
  roots: ['tests', 'examples'],
  testMatch: ['**/*.test.ts'],
  transform: { '\\.ts$|ansi[^/\\\\]*[/\\\\]index\\.js$': './scripts/jest-transform.js' },
  // Some tests import source files, and these two dependencies of theirs are ES modules.
  transformIgnorePatterns: ['node_modules/(?!strip-ansi/|ansi-regex/)'],
  setupFilesAfterEnv: ['jest-native-console/setup'],
  reporters: ['default', ['jest-junit', { outputDirectory: 'reports' }]],
  maxWorkers: 2,
  // Many tests start a Jest of their own, which is slow under Wine.
  testTimeout: 600_000,
} satisfies Config;
