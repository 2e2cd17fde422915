import fc from 'fast-check';
import { capture, loadLibrary, NativeCallError, runProgram } from 'jest-native-console';
import { fixture, isWindows } from '../support/fixtures';

// See fixtures/steps.cpp. Step 0 undoes what the others leave behind.
const [RESET, KEEP_STDERR, LAST_THAT_RETURNS, LAST] = [0, 12, 20, 23];
const oracle = fixture(isWindows ? 'oracle.exe' : 'oracle');

const sequences = (last) =>
  fc
    .array(fc.tuple(fc.integer({ min: 1, max: last }), fc.nat(99)), { maxLength: 30, size: 'max' })
    .map((steps) => [[RESET, 0], ...steps, [RESET, 0]]);

async function inC(steps) {
  const { bytes, exitCode, signal } = await runProgram(oracle, steps.flat().map(String));
  return {
    stdout: bytes.stdout.toString('latin1'),
    stderr: bytes.stderr.toString('latin1'),
    exitCode,
    signal,
  };
}

/** Each step has a capture of its own, so text in the wrong one would be lost or doubled. */
function here(steps, isolated) {
  const lib = loadLibrary(fixture('steps'), { isolated });
  const step = lib.func('void step(int, int)');
  const outputs = [];
  let ending = { exitCode: 0, signal: null };
  try {
    for (const [kind, value] of steps) {
      if (kind === KEEP_STDERR && value % 2) step(kind, value);
      else outputs.push(capture(() => step(kind, value)));
    }
    if (isolated) outputs.push(lib.close());
  } catch (error) {
    if (!(error instanceof NativeCallError)) throw error;
    outputs.push(error.output);
    ending = { exitCode: error.exitCode, signal: error.signal };
  }
  const joined = (stream) => Buffer.concat(outputs.map(({ bytes }) => bytes[stream])).toString('latin1');
  return { stdout: joined('stdout'), stderr: joined('stderr'), ...ending };
}

test.each([
  ['in process', false, LAST_THAT_RETURNS],
  ['isolated', true, LAST],
])('%s, random calls print and end as in a C program', async (_mode, isolated, last) => {
  const agrees = fc.asyncProperty(sequences(last), async (steps) => {
    expect(here(steps, isolated)).toEqual(await inC(steps));
  });
  await fc.assert(agrees, { seed: 2026, numRuns: isWindows ? 15 : 200, endOnFailure: isWindows });
});
