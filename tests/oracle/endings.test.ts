import { captureEnding, loadLibrary, runProgram } from 'jest-native-console';
import { describeWith, fileNameOf, fixture, isLinux } from '../support/fixtures';

/** How the call ends in a C program and in a helper. `summary` leaves out what differs between any two runs. */
async function bothEndings(name, call, { env, inProgram, summary = (text) => text } = {}) {
  const lib = loadLibrary(fixture(name), { isolated: true, env });
  const here = captureEnding(() => lib.func(call, 'void', [])());
  const inC = await runProgram(fixture('caller'), [fixture(fileNameOf(name)), call], {
    env: { ...env, ...inProgram },
  });
  const facts = ({ exitCode, signal, stdout, stderr }, before = '') => ({
    exitCode,
    signal,
    stdout: summary(before + stdout),
    stderr: summary(stderr),
  });
  return [facts(here, lib.loadOutput.stdout), facts(inC)];
}

const linesWith = (pattern) => (text) => text.match(new RegExp(pattern, 'g'));

describe('a call ends as in a C program', () => {
  if (!isLinux) return void test.skip('on Linux', () => undefined);

  test.each([
    ...[
      'raise_segv',
      'raise_trap',
      'raise_sys',
      'kill_with_bus',
      'trap',
      'breakpoint',
      'smash_stack',
      'corrupt_heap',
    ],
    ...[
      'handle_fault',
      'handle_if_free',
      'handle_abort',
      'ignore_trap',
      'look_at_handlers',
      'recover_then_abort',
    ],
    ...['overflow_without_stack', 'look_at_stack', 'chain_handlers', 'crash_in_child'],
  ])('%s', async (call) => {
    const [here, inC] = await bothEndings('endings', call);
    expect(here).toEqual(inC);
  });

  test.each(['crash_together', 'abort_with_loader_locked'])('%s', async (call) => {
    const [here, inC] = await bothEndings('bugs', call);
    expect(here).toEqual(inC);
  });

  // Which of glibc's checks notices depends on what else is on the heap.
  test('free_twice', async () => {
    const ending = {
      signal: 'SIGABRT',
      exitCode: null,
      stdout: '',
      stderr: expect.stringMatching(/^.*double free.*\n$/),
    };
    expect(await bothEndings('bugs', 'free_twice')).toEqual([ending, ending]);
  });

  test('when a constructor looks at the handlers', async () => {
    const [here, inC] = await bothEndings('endings', 'trap', { env: { LOOK_AT_LOAD: '1' } });
    expect(here).toEqual({ ...inC, stdout: 'default\n' });
  });

  describeWith('java', 'beside a JVM', () => {
    test('which reports a fault in C', async () => {
      const [here, inC] = await bothEndings('endings', 'crash_beside_jvm', {
        summary: linesWith('A fatal error|SIGSEGV'),
      });
      expect(here).toEqual({ ...inC, stdout: expect.arrayContaining(['A fatal error']) });
    });
  });

  describeWith('go', 'in Go', () => {
    test.each(['read_nil', 'crash_in_c', 'abort_in_c'])('%s', async (call) => {
      const [here, inC] = await bothEndings('go', call, {
        summary: linesWith('panic: .*|SIG[A-Z]+|signal arrived .*'),
      });
      expect(here).toEqual(inC);
    });
  });

  describeWith('sanitized', 'under AddressSanitizer', () => {
    test.each(['use_after_free', 'write_to_null'])('%s', async (call) => {
      const inProgram = { LD_PRELOAD: 'libasan.so.8', ASAN_OPTIONS: 'abort_on_error=1' };
      const [here, inC] = await bothEndings('sanitized', call, {
        inProgram,
        summary: linesWith('SUMMARY: .*'),
      });
      expect(here).toEqual({ ...inC, stderr: [expect.stringContaining(call)] });
    });
  });
});
