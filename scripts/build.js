// Compiles the package into dist/.
const { execFileSync } = require('node:child_process');
const { readFileSync, rmSync, writeFileSync } = require('node:fs');
const path = require('node:path');
const { buildSync } = require('esbuild');

const root = path.join(__dirname, '..');
const dist = path.join(root, 'dist');

rmSync(dist, { recursive: true, force: true });
execFileSync(process.execPath, [require.resolve('typescript/bin/tsc')], { cwd: root, stdio: 'inherit' });

// Jest loads the set-up file anew for every test file, and pays for each module in it.
buildSync({
  absWorkingDir: root,
  entryPoints: ['matchers/jest/setup.ts'],
  outfile: path.join(dist, 'matchers/setup.js'),
  bundle: true,
  packages: 'external',
  platform: 'node',
});

// strip-ansi is an ES module only, and a CommonJS package cannot load one on every Node it supports.
const bundle = path.join(dist, 'harness/text/strip-ansi');
const { metafile } = buildSync({
  absWorkingDir: root,
  entryPoints: ['harness/text/strip-ansi.ts'],
  outfile: `${bundle}.js`,
  bundle: true,
  platform: 'node',
  metafile: true,
});
rmSync(`${bundle}.d.ts`);

const licences = Object.keys(metafile.inputs)
  .filter((file) => file.includes('node_modules'))
  .map((file) => path.resolve(root, file, '..'))
  .map((folder) => `${path.basename(folder)}\n\n${readFileSync(path.join(folder, 'license'), 'utf8')}`);
writeFileSync(path.join(dist, 'BUNDLED-LICENSES.txt'), licences.join('\n\n'));
