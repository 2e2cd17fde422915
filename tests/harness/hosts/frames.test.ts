import { readFileSync } from 'node:fs';
import path from 'node:path';
import { capture, captureAsync, captureEnding, loadLibrary, startCapture } from 'jest-native-console';
import { project, runScript } from '../../support/child';
import {
  fileNameOf,
  fixture,
  hasGlibc,
  isLinux,
  isWindows,
  onLinux,
  onPosix,
  root,
  SHORT_TIMEOUT,
  thrownBy,
} from '../../support/fixtures';
import { messageOf } from '../../support/messages';

const source = readFileSync(path.join(root, 'fixtures', 'bugs.cpp'), 'utf8').split('\n');
const lineOf = (mark) => source.findIndex((text) => text.endsWith(`// ${mark}`)) + 1;
const placeOf = (mark) => `bugs.cpp:${lineOf(mark)}:1`;
/** The places that a runner takes from a stack. */
const placesIn = (stack) =>
  [...stack.matchAll(/^ {4}at .*[\\/]([^\\/]+:\d+:\d+)\)?$/gm)].map(([, place]) => place);

const open = (name, options) => {
  const lib = loadLibrary(fixture(name), { isolated: true, ...options });
  return (call) => lib.func(call, 'void', []);
};
const bugs = open('bugs');
const impatient = open('bugs', { timeout: SHORT_TIMEOUT });

(isWindows || hasGlibc ? describe : describe.skip)('with debug information', () => {
  test('a crash has its frames, innermost first, which also head the stack', () => {
    const error = thrownBy(() => capture(bugs('read_null')));
    const common = {
      file: expect.stringMatching(/fixtures[\\/]bugs\.cpp$/),
      module: fixture(fileNameOf('bugs')),
    };
    expect(error.frames).toEqual([
      { ...common, function: expect.stringMatching(/quantity_of/), line: lineOf('null') },
      { ...common, function: 'read_null', line: lineOf('read_null') },
    ]);
    if (isLinux) expect(error.frames[0].function).toBe('stock::quantity_of(stock::Item*)');
    expect(error.stack.startsWith(`NativeCallError: ${error.message}\n`)).toBe(true);
    expect(placesIn(error.stack).slice(0, 3)).toEqual([
      placeOf('null'),
      placeOf('read_null'),
      expect.stringMatching(/\.ts:/),
    ]);
    expect(error.message).not.toContain('bugs.cpp');
  });

  test.each([
    ...['fail_assertion', 'throw_uncaught', 'pass_the_end', 'call_null'].map((call) => [call, [call]]),
    ['crash_on_thread', ['null', 'thread']],
    ...(isWindows
      ? []
      : [
          ['free_twice', ['free_twice']],
          ['look_then_crash', ['null']],
          ['read_inlined', ['inlined', 'read_inlined']],
        ]),
  ])("%s shows the library's own line first, sync or async", async (call, marks) => {
    for (const error of [thrownBy(() => capture(bugs(call))), await captured(() => bugs(call).async())]) {
      expect(placesIn(error.stack).slice(0, marks.length)).toEqual(marks.map(placeOf));
      expect(error.frames.map(({ module }) => path.basename(module)).join()).not.toMatch(/node|koffi/);
    }
  });

  test('recursion is folded, sync or async', async () => {
    const errors = [thrownBy(() => capture(bugs('overflow')))];
    // On Windows, the stack of an async call leaves no room for a handler.
    if (!isWindows) errors.push(await captured(() => bugs('overflow').async()));
    for (const error of errors) {
      expect(error.frames.length).toBeLessThan(5);
      expect(placesIn(error.stack)).toEqual(expect.arrayContaining([placeOf('even'), placeOf('odd')]));
      expect(error.stack).toMatch(/\d+ more frames of recursion/);
    }
  });

  test.each(['loop', 'deadlock'])('a timeout in %s shows where the call was, sync or async', async (call) => {
    for (const error of [
      thrownBy(() => capture(impatient(call))),
      await captured(() => impatient(call).async()),
    ]) {
      expect(error).toMatchObject({ reason: 'timeout', signal: null });
      expect(placesIn(error.stack)[0]).toBe(placeOf(call));
    }
  });

  test('of two async calls that hang, each has its own thread', async () => {
    const calls = ['loop', 'deadlock'];
    const errors = await Promise.all(
      calls.map((call) =>
        impatient(call)
          .async()
          .catch((error) => error),
      ),
    );
    expect(errors.map(({ stack }) => placesIn(stack)[0])).toEqual(calls.map(placeOf));
  });

  test('two calls of one function that hang in different places have no frames', async () => {
    const hang = loadLibrary(fixture('bugs'), { isolated: true, timeout: SHORT_TIMEOUT }).func(
      'void hang(int)',
    );
    const errors = await Promise.all([0, 1].map((isBusy) => hang.async(isBusy).catch((error) => error)));
    expect(errors.map(({ frames }) => frames)).toEqual([[], []]);
  });

  test('a failed toCrash or toExitWith shows the frames', () => {
    expect(placesIn(messageOf(() => expect(bugs('read_null')).toCrash('SIGABRT')))[0]).toBe(placeOf('null'));
    expect(placesIn(messageOf(() => expect(bugs('read_null')).toExitWith(1)))[0]).toBe(placeOf('null'));
  });

  test('so does a crash between calls', async () => {
    const live = startCapture();
    const error = await (async () => {
      bugs('crash_later')();
      await live.waitFor('nothing', { timeout: 60_000 });
    })().catch((thrown) => thrown);
    try {
      live.stop();
    } catch {
      // The same crash, unless the call itself has met it.
    }
    expect(placesIn(error.stack)[0]).toBe(placeOf('null'));
  });

  // Windows catches a fault in DllMain itself.
  onPosix('so do a crash at load and one at teardown', () => {
    expect(placesIn(thrownBy(() => open('bugs', { env: { CRASH_AT_LOAD: '1' } })).stack)[0]).toBe(
      placeOf('null'),
    );
    const lib = loadLibrary(fixture('bugs'), { isolated: true });
    lib.func('void crash_at_exit()')();
    expect(placesIn(thrownBy(lib.close).stack)[0]).toBe(placeOf('null'));
  });

  const CRASHING = (name) =>
    `test('crashes', () => expect(load('${name}', { isolated: true }).func('void read_null()')).toPrint());`;

  test('Jest prints the line of C', () => {
    expect(project({ 'a.test.js': CRASHING('bugs') }).jest().stderr).toMatch(
      new RegExp(
        `read_null\\(\\) crashed with SIGSEGV[^]*> ${lineOf('null')} \\| APART int quantity_of[^]*at read_null \\(`,
      ),
    );
  });

  onPosix('Vitest prints the line of C, or else what is known', () => {
    const { stderr } = project({
      'a.test.js': CRASHING('bugs'),
      'b.test.js': CRASHING('bugs-stripped'),
    }).vitest();
    expect(stderr).toMatch(
      new RegExp(`> ${lineOf('null')} \\| APART int quantity_of[^]*read_null .*bugs\\.cpp:`),
    );
    expect(stderr).toMatch(/For files and lines, build[^]*at read_null \(libbugs-stripped\.so\+0x/);
  });

  onLinux('no symboliser runs for a crash that nobody looks at', () => {
    const child = project({
      'a.test.js': `const spawnSync = jest.spyOn(require('node:child_process'), 'spawnSync');
        const crash = load('bugs', { isolated: true }).func('void read_null()');
        test('passes', () => {
          expect(crash).toCrash('SIGSEGV');
          expect(captureEnding(crash)).toMatchInlineOutputSnapshot();
          expect(spawnSync).not.toHaveBeenCalled();
          try { crash(); } catch (error) { error.stack; }
          expect(spawnSync).toHaveBeenCalled();
        });`,
    });
    expect(child.jest()).toMatchObject({ status: 0 });
    expect(child.read('a.test.js')).not.toContain('bugs.cpp');
  });

  onLinux('without a symboliser there are names, and a line on how to get one', () => {
    const { stdout } = runScript(
      "try { load('bugs', { isolated: true }).func('void read_null()')(); } catch (error) { console.log(error.stack); }",
      { env: { PATH: '' } },
    );
    expect(stdout).toMatch(
      /put addr2line .* on PATH.*\n\n {4}at stock::quantity_of\(stock::Item\*\) \(libbugs\.so\+0x/,
    );
  });

  test('without it there are exported names or offsets, and a line on how to get more', () => {
    const error = thrownBy(() => capture(open('bugs-stripped')('crash_on_thread')));
    expect(error.frames.at(-1)).toEqual({ module: fixture(fileNameOf('bugs-stripped')) });
    expect(error.stack).toMatch(
      /For files and lines, build .*bugs-stripped[^]*\n {4}at \S*bugs-stripped\.\w+\+0x[\da-f]+\n/,
    );
    expect(thrownBy(() => capture(open('bugs-stripped')('read_null'))).frames.at(-1).function).toBe(
      'read_null',
    );
  });
});

describe('captureEnding', () => {
  test('returns the output and the status of an exit or a crash, for any matcher', () => {
    const usage = captureEnding(bugs('print_usage'));
    expect(usage).toMatchObject({ stdout: 'usage: tool\n', exitCode: 2, signal: null });
    expect(usage).toPrint(/^usage/);
    expect(usage).toExitWith(2);
    expect(captureEnding(bugs('fail_assertion'), { merge: true })).toPrint(/zero == 1/);
    expect(captureEnding(bugs('read_null'))).toCrash('SIGSEGV');
  });

  test('throws if the call returns or times out, and passes on what the function throws', () => {
    expect(() => captureEnding(bugs('survive'))).toThrow('neither exited nor crashed');
    expect(() => captureEnding(impatient('loop'))).toThrow(`did not return within ${SHORT_TIMEOUT} ms`);
    expect(() => captureEnding(() => JSON.parse('{'))).toThrow(SyntaxError);
  });

  test('is named by a matcher that meets an exit', () => {
    expect(() => expect(bugs('print_usage')).toPrint(/^usage/)).toThrow(
      /exited with code 2[^]*captureEnding/,
    );
  });
});

function captured(call) {
  return captureAsync(call).catch((error) => error);
}
