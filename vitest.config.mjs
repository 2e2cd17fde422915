// The matcher suite runs on Vitest too, from the same source.
import path from 'node:path';

export default {
  test: {
    include: ['tests/matchers/*.test.ts'],
    globals: true,
    setupFiles: ['./dist/vitest.mjs'],
    // As for an installed package.
    server: { deps: { external: [/[\\/]dist[\\/]index\.js$/] } },
    resolveSnapshotPath: (file) => path.join(path.dirname(file), '__vitest__', `${path.basename(file)}.txt`),
    maxWorkers: 2,
    testTimeout: 120_000,
  },
};
