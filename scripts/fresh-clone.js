// Usage: node scripts/fresh-clone.js [20 | 22 | 24 | 26] [--core]
// Runs the README's commands as a newcomer would: in a clone of HEAD, with only Node, a compiler and basic tools on PATH.
// With --core, `npm test` runs only the core suites.
const fs = require('node:fs');
const { tmpdir } = require('node:os');
const path = require('node:path');
const { parseArgs } = require('node:util');
const { linuxNode } = require('./fixtures/published');
const { SUITES } = require('./platforms/suites');
const { fail, outputOf, root, run } = require('./shell');

const TOOLS =
  'npm npx git cc c++ as ld ar addr2line sh bash env ls cat head sleep yes true tar gzip sed uname basename'.split(
    ' ',
  );

const { values, positionals } = parseArgs({ options: { core: { type: 'boolean' } }, allowPositionals: true });
const home = fs.mkdtempSync(path.join(tmpdir(), 'fresh-clone-'));
const [bin, clone] = [path.join(home, 'bin'), path.join(home, 'clone')];
process.on('exit', () => fs.rmSync(home, { recursive: true, force: true }));

fs.mkdirSync(bin);
fs.symlinkSync(linuxNode(positionals[0] ?? '26'), path.join(bin, 'node'));
for (const tool of TOOLS) {
  const folders = (process.env.PATH ?? '').split(path.delimiter);
  const found = folders.map((folder) => path.join(folder, tool)).find(fs.existsSync);
  fs.symlinkSync(found ?? fail(`${tool} is not on PATH.`), path.join(bin, tool));
}
run('git', ['clone', '--quiet', root, clone]);

const readme = fs.readFileSync(path.join(clone, 'README.md'), 'utf8');
const printed =
  /## Run it from a clone[^]*?```sh\n([^]*?)```/.exec(readme)?.[1] ?? fail('The README has no commands.');
const commands = values.core
  ? printed.replace(/^npm test/m, `npm test -- ${SUITES.core.join(' ')}`)
  : printed;
const inherited = Object.entries(process.env).filter(
  ([name]) => !/^(?:CI|CC|CXX|npm_(?!config_))/.test(name),
);
run('sh', ['-ec', commands], { cwd: clone, env: { ...Object.fromEntries(inherited), PATH: bin } });
const changes = outputOf('git', ['status', '--short'], { cwd: clone });
if (changes) fail(`The commands changed the clone:\n${changes}`);
