// Compiles the package into dist/.
const { copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } = require('node:fs');
const path = require('node:path');
const { bundleInParts, bundleWhole } = require('./bundle');
const { root, run } = require('./shell');

const dist = path.join(root, 'dist');

const RUNNER = 'JestNativeConsole.Runner.dll';
const HEADER = 'jest-native-console.hpp';
const ENTRIES = [
  'index.ts',
  'matchers/jest/setup.ts',
  'matchers/jest/environment.ts',
  'native/windows/crash-main.ts',
  'harness/api/command/command-main.ts',
];
const SCRIPTS = [
  'harness/capture/drain/drain-main.ts',
  'harness/capture/sentinel/sentinel-main.ts',
  'harness/hosts/isolation/helper-main.ts',
  'harness/capture/terminal/console-main.ts',
];

async function main() {
  rmSync(dist, { recursive: true, force: true });
  run(process.execPath, [require.resolve('typescript/bin/tsc')]);
  await bundleWhole(ENTRIES);
  // Vitest can only be imported.
  await bundleWhole(['matchers/vitest/vitest.mts'], {
    format: 'esm',
    outExtension: { '.js': '.mjs' },
    define: { __filename: 'import.meta.url' },
  });
  const inputs = await bundleInParts(SCRIPTS);
  copyFileSync(path.join(root, 'harness/hosts/assemblies/runner', RUNNER), path.join(dist, RUNNER));
  mkdirSync(path.join(dist, 'include'));
  copyFileSync(path.join(root, 'harness/library/cpp', HEADER), path.join(dist, 'include', HEADER));
  const licences = inputs
    .filter((file) => file.includes('node_modules'))
    .map((file) =>
      path.resolve(root, file.replace(/(node_modules\/(?:@[^/]+\/)?[^/]+)\/(?!.*node_modules).*/, '$1')),
    )
    .map(
      (folder) =>
        `${path.basename(folder)}\n\n${readFileSync(path.join(folder, readdirSync(folder).find((name) => /^license/i.test(name)) ?? 'license'), 'utf8')}`,
    );
  writeFileSync(path.join(dist, 'BUNDLED-LICENSES.txt'), [...new Set(licences)].join('\n\n'));
}

main();
