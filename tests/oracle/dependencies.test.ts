import { copyFileSync, truncateSync } from 'node:fs';
import path from 'node:path';
import { project, runScript } from '../support/child';
import { hasGlibc, isLinux, MODES, onLinux, scratchFolder } from '../support/fixtures';
import { against, buildLibrary, show, shownHere, shownInC } from '../support/linked';

const withGlibc = hasGlibc ? test : test.skip;
const buildCore = (edition) => buildLibrary('core', `const char *edition(void) { return "${edition}"; }`);
const buildApp = (flags) =>
  buildLibrary('app', 'const char *edition(void); void show(void) { puts(edition()); }', flags);
const withCore = (edition) => buildApp(against(buildCore(edition)));

if (!isLinux) test.skip('Only on Linux are the dependencies looked at before loading', () => undefined);

describe('LD_LIBRARY_PATH in `env`', () => {
  const folderOf = (library) => ({ LD_LIBRARY_PATH: path.dirname(library) });

  onLinux('leads to another file than the usual one only for an isolated library, and that is said', () => {
    const [usual, other] = [buildCore('usual'), buildCore('other')];
    const [app, env] = [buildApp([usual]), folderOf(other)];
    const { stdout } = runScript(show(app, { env, isolated: true }) + show(app, { env }), {
      env: folderOf(usual),
    });
    expect(stdout).toMatch(/^other\nCannot load the library .*isolated: true/);
    expect(stdout).toContain(`leads to ${other}`);
    expect(stdout).toContain(`would take ${usual}`);
    expect(shownInC([app], env)).toBe('other\n');
  });

  onLinux('names `isolated` if only it leads to a dependency', () => {
    const core = buildCore('only');
    expect(shownHere(buildApp([core]), { env: folderOf(core) })).toMatch(
      /does not look there.*isolated: true/,
    );
  });

  onLinux('may lead to the same file, to a copy of it, or to nothing', () => {
    const core = buildCore('same');
    const [app, copy] = [buildApp(against(core)), path.join(scratchFolder(), 'libcore.so')];
    copyFileSync(core, copy);
    for (const library of [core, copy, app])
      expect(shownHere(app, { env: folderOf(library) })).toBe('same\n');
  });

  withGlibc('may lead to a library of which Node has its own', () => {
    const runtime = buildLibrary('stdc++', '', ['-Wl,-soname,libstdc++.so.6']);
    copyFileSync(runtime, `${runtime}.6`);
    const app = buildApp([runtime, ...against(buildCore('sdk'))]);
    expect(shownHere(app, { env: folderOf(runtime) })).toBe('sdk\n');
  });
});

describe('two libraries that each need their own libcore.so', () => {
  /** Runs each piece as a test file, in one process and in this order. */
  const inTurn = (...pieces) => {
    const files = pieces.map((piece, index) => [`${index}.test.js`, `test('shows', () => { ${piece} });`]);
    const sequencer = `module.exports = class extends require('@jest/test-sequencer').default {
      sort(tests) { return tests.sort((one, other) => one.path.localeCompare(other.path)); }
    };`;
    const child = project(
      { ...Object.fromEntries(files), 'order.cjs': sequencer },
      { testSequencer: './order.cjs' },
    );
    return child.jest(['--runInBand']).stdout;
  };

  onLinux("do not run each other's code in two test files", () => {
    const [first, second] = [withCore('first'), withCore('second')];
    expect(inTurn(show(first), show(second), show(second, { isolated: true }))).toMatch(
      /^first\nCannot load the library .*only one libcore\.so.*isolated: true.*\nsecond\n$/,
    );
    expect(shownInC([second])).toBe('second\n');
  });

  withGlibc('nor when each file loads its own by hand', () => {
    const byHand = (core) => `loadLibrary(${JSON.stringify(core)}); ${show(buildApp([core]))}`;
    expect(inTurn(byHand(buildCore('first')), byHand(buildCore('second')))).toMatch(
      /^first\nCannot load the library .*only one libcore\.so.*isolated: true/,
    );
  });

  withGlibc('each get their own once the first is closed', () => {
    const closed = `loadLibrary(${JSON.stringify(withCore('first'))}).close();`;
    expect(runScript(closed + show(withCore('second'))).stdout).toBe('second\n');
  });

  onLinux('share it if the files are copies, even when the first has been removed', () => {
    const [core, ...copies] = [buildCore('same'), scratchFolder(), scratchFolder()];
    for (const folder of copies) copyFileSync(core, path.join(folder, 'libcore.so'));
    const [second, third] = copies.map((folder) => buildApp(against(path.join(folder, 'libcore.so'))));
    const remove = `require('node:fs').rmSync(${JSON.stringify(core)});`;
    expect(inTurn(show(buildApp(against(core))), show(second) + remove, show(third))).toBe(
      'same\n'.repeat(3),
    );
  });

  withGlibc('get the one that the test file has loaded itself, as a C program would', () => {
    const [chosen, app] = [buildCore('chosen'), withCore('linked')];
    expect(runScript(`loadLibrary(${JSON.stringify(chosen)}); ${show(app)}`).stdout).toBe('chosen\n');
    expect(shownInC([chosen, app])).toBe('chosen\n');
  });
});

// musl's loader does not say which file it has died on.
withGlibc.each(MODES)('%s, a dependency that was cut short is named', (_mode, mode) => {
  const core = buildCore('cut');
  const app = buildApp(against(core));
  truncateSync(core, 5000);
  expect(shownHere(app, mode)).toContain(`Its dependency ${core} is damaged`);
});
