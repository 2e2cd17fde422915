import type { Config } from 'jest';

const config: Config = {
  roots: ['tests', 'examples'],
  testMatch: ['**/*.test.ts'],
  transform: { '\\.ts$': ['ts-jest', { diagnostics: false }] },
  setupFilesAfterEnv: ['jest-native-console/setup'],
  reporters: ['default', ['jest-junit', { outputDirectory: 'reports' }]],
  maxWorkers: 2,
  // Many tests start a Jest of their own, which is slow under Wine.
  testTimeout: 120_000,
};

export default config;
