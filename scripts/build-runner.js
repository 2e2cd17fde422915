// Compiles the managed runner, which is committed so that users need no compiler. With --check, only compares.
const { copyFileSync, mkdirSync, readdirSync, readFileSync } = require('node:fs');
const path = require('node:path');
const { fail, isInstalled, root, run } = require('./shell');

const NAME = 'JestNativeConsole.Runner.dll';
const folder = path.join(root, 'harness', 'hosts', 'assemblies', 'runner');
const [built, committed] = [path.join(root, 'build', NAME), path.join(folder, NAME)];

if (!isInstalled('mcs'))
  fail("The runner is built with Mono's compiler. On Debian: sudo apt-get install mono-mcs");
mkdirSync(path.dirname(built), { recursive: true });
const sources = readdirSync(folder)
  .filter((name) => name.endsWith('.cs'))
  .sort();
run('mcs', ['-target:library', '-deterministic', '-optimize', '-warnaserror', `-out:${built}`, ...sources], {
  cwd: folder,
});

if (!process.argv.includes('--check')) copyFileSync(built, committed);
else if (!readFileSync(built).equals(readFileSync(committed)))
  fail(`${NAME} is not what its source builds. Run: npm run build:runner`);
