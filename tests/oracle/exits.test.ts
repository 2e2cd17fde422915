import { project, runScript } from '../support/child';
import { fileNameOf, fixture, MODES, onPosix } from '../support/fixtures';

describe.each(MODES)('%s', (_mode, options) => {
  const given = JSON.stringify(options);

  onPosix('Jest exits while a thread of the library is blocked in fgets', () => {
    const source = `test('reads', () => expect(load('like-c', ${given}).func('void block_a_reader()')).toPrintNothing());`;
    expect(project({ 'a.test.js': source }).jest([], { timeout: 60_000 }).status).toBe(0);
  });

  onPosix('exit() beside such a thread is reported, with what was still buffered', () => {
    const source = `const lib = load('like-c', ${given});
      lib.func('void block_a_reader()')();
      capture(lib.func('void print_and_exit()'), { buffering: 'full' });`;
    expect(runScript(source, { timeout: 60_000 }).stderr).toMatch(
      /exit\(\)[^]*last words|last words[^]*exit\(\)|exited with code 3[^]*last words/,
    );
  });
});

describe('an isolated library that is never closed', () => {
  const ending = (what) =>
    project({
      'a.test.js': `test('registers', () => load('like-c', { isolated: true, timeout: 10_000 }).func('void at_exit(str)')('${what}'));`,
    }).jest();

  test('runs its exit handlers at the end of the file', () => {
    expect(ending('print')).toMatchObject({ status: 0, stdout: 'goodbye\n' });
  });

  test('fails the file if one aborts or hangs', () => {
    expect(ending('abort')).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/teardown of .*like-c.* (?:crashed with SIGABRT|exited with code 3)/),
    });
    expect(ending('hang')).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/teardown of .* did not return within/),
    });
  });
});

describe('the report of a crash in process', () => {
  test('names the test of an uncaptured call', () => {
    const source = "test('careless', () => { load('crash').func('void dereference_null()')(); });";
    expect(project({ 'a.test.js': source }).jest().stderr).toMatch(
      /during a native call[^]*Test: careless[^]*last words[^]*isolated: true/,
    );
  });

  test('advises no isolation for code that loadLibrary did not load', () => {
    const { stderr } = runScript(
      `capture(require('koffi').load(${JSON.stringify(fixture(fileNameOf('crash')))}).func('void dereference_null()'));`,
    );
    expect(stderr).toMatch(/last words[^]*runProgram/);
    expect(stderr).not.toContain('isolated');
  });
});
