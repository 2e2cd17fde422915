// Compiles the package into dist/: a bundle for each entry, because every file that Node loads delays a first test.
const { copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } = require('node:fs');
const path = require('node:path');
const { build } = require('esbuild');
const { dependencies, peerDependencies } = require('../package.json');
const { root, run } = require('./shell');

const dist = path.join(root, 'dist');

const RUNNER = 'JestNativeConsole.Runner.dll';
const HEADER = 'jest-native-console.hpp';
const ENTRIES = [
  'index.ts',
  'matchers/core.ts',
  'matchers/jest/setup.ts',
  'matchers/jest/environment.ts',
  'harness/capture/drain/drain-main.ts',
  'harness/capture/sentinel/sentinel-main.ts',
  'harness/hosts/isolation/helper-main.ts',
  'harness/capture/terminal/console-main.ts',
  'native/windows/crash-main.ts',
  'harness/command/command-main.ts',
];

/**
 * The core holds the state of the process, so no other bundle may have a copy of it.
 * @type {import('esbuild').Plugin}
 */
const oneCore = {
  name: 'one-core',
  setup(bundler) {
    bundler.onResolve({ filter: /^\.\.?\/core$/ }, () => ({ path: './core.js', external: true }));
    bundler.onResolve({ filter: /-main$/ }, ({ path: name }) => ({
      path: `./${path.basename(name)}.js`,
      external: true,
    }));
  },
};

async function main() {
  rmSync(dist, { recursive: true, force: true });
  run(process.execPath, [require.resolve('typescript/bin/tsc')]);
  /** @type {import('esbuild').BuildOptions} */
  const options = {
    absWorkingDir: root,
    entryNames: '[name]',
    outdir: dist,
    bundle: true,
    platform: 'node',
    target: 'node20',
    external: Object.keys({ ...dependencies, ...peerDependencies }),
    plugins: [oneCore],
  };
  // Vitest can only be imported.
  await build({
    ...options,
    entryPoints: ['matchers/vitest/vitest.mts'],
    format: 'esm',
    outExtension: { '.js': '.mjs' },
    define: { __filename: 'import.meta.url' },
  });
  const { metafile } = await build({ ...options, entryPoints: ENTRIES, metafile: true });
  copyFileSync(path.join(root, 'harness/hosts/assemblies/runner', RUNNER), path.join(dist, RUNNER));
  mkdirSync(path.join(dist, 'include'));
  copyFileSync(path.join(root, 'harness/library/cpp', HEADER), path.join(dist, 'include', HEADER));
  const licences = Object.keys(metafile.inputs)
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
