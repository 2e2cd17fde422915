import fc from 'fast-check';
import { capture, captureAsync, loadLibrary, startCapture } from 'jest-native-console';
import { fixture, isWindows, MODES, onPosix, open, openPrint, RUNTIMES } from '../../support/fixtures';

const COUNTER = ['void start_counting(int, int)', 'int stop_counting()', 'int say()'];
const WAYS = { printf: 0, puts: 1, write: 2 };
const [RUNS, SEED] = [Number(process.env.RUNS ?? (isWindows ? 1 : 4)), Number(process.env.SEED ?? 1)];

// On Wine's msvcrt.dll, MinGW's printf mixes the characters of two threads by itself.
const LOCKING_RUNTIMES = isWindows ? RUNTIMES.slice(1) : RUNTIMES;
const STEPS = isWindows ? 40 : 100;

const settings = fc.record({ buffering: fc.constantFrom('none', 'full'), merge: fc.boolean() });
const step = fc.record({
  action: fc.oneof(
    { weight: 30, arbitrary: fc.constantFrom('capture', 'nest', 'open', 'stop') },
    { weight: 1, arbitrary: fc.constantFrom('load', 'load isolated', 'restart') },
  ),
  settings,
  which: fc.nat(),
});

/** Returns the text of every capture, and the count of lines that the thread and the calls printed. */
function play(counter, way, gap, steps) {
  const [texts, lives] = [[], []];
  const keep = ({ stdout }) => void texts.push(stdout);
  const fragile = open('counter', ['void die()'], { isolated: true });
  let calls = 0;
  const say = () => void (counter.say(), calls++);
  const loadAndClose = (options) => {
    const lib = loadLibrary(fixture('print'), options);
    expect([lib.loadOutput.stdout, lib.close().stdout]).toEqual(['', '']);
  };
  const actions = {
    capture: ({ settings }) => keep(capture(say, settings)),
    nest: ({ settings }) => keep(capture(() => (keep(capture(say)), say()), settings)),
    open: ({ settings }) => lives.length < 4 && lives.push(startCapture(settings)),
    stop: ({ which }) => lives.length > 0 && keep(lives.splice(which % lives.length, 1)[0].stop()),
    load: () => loadAndClose({}),
    'load isolated': () => loadAndClose({ isolated: true }),
    restart() {
      keep(capture(() => expect(fragile.die).toThrow()));
      fragile.lib.errno();
    },
  };
  const outermost = startCapture(steps[0].settings);
  counter.start_counting(way, gap);
  for (const next of steps) actions[next.action](next);
  const total = counter.stop_counting();
  for (const live of [...lives.reverse(), outermost]) keep(live.stop());
  fragile.lib.close();
  return { texts, total, calls };
}

function judge({ texts, total, calls }) {
  const times = new Uint8Array(total);
  const verdict = { garbled: [], disordered: [], calls: 0 };
  for (const text of texts) {
    let last = -1;
    for (const line of text.match(/.*\n|.+/g) ?? []) {
      if (line === 'M\n') verdict.calls++;
      else if (/^T\d+\n$/.test(line)) {
        const number = Number(line.slice(1));
        if (number < last) verdict.disordered.push(`${number} after ${last}`);
        times[(last = number)]++;
      } else verdict.garbled.push(line);
    }
  }
  const lost = times.filter((count) => count === 0).length;
  const doubled = times.filter((count) => count > 1).length;
  expect({ ...verdict, lost, doubled }).toEqual({ garbled: [], disordered: [], calls, lost: 0, doubled: 0 });
}

describe.each(MODES)('%s', (_, options) => {
  test.each(Object.keys(WAYS).flatMap((way) => LOCKING_RUNTIMES.map((runtime) => [way, runtime])))(
    "each line from a thread's %s lands in one capture, whole and in order%s",
    (way, runtime) => {
      const counter = open(`counter${runtime}`, COUNTER, options);
      const steps = fc.array(step, { minLength: STEPS, maxLength: STEPS });
      const rule = (gap, plan) => judge(play(counter, WAYS[way], gap, plan));
      fc.assert(fc.property(fc.constantFrom(5, 300), steps, rule), {
        seed: SEED,
        numRuns: RUNS,
        endOnFailure: true,
        reporter: ({ failed, errorInstance }) => {
          if (failed) throw errorInstance;
        },
      });
      counter.lib.close();
    },
  );

  test("an isolated library's load and teardown are its own, beside another's async call", async () => {
    const { print_later } = openPrint(options);
    const output = await captureAsync(async () => {
      const call = print_later.async(1, 'other\n');
      const lib = loadLibrary(fixture('lifecycle'), { isolated: true });
      lib.func('void watch_closing()')();
      const own = [lib.loadOutput.stdout, lib.close().stdout];
      await call;
      return own;
    });
    expect(output).toPrint('other\n');
    expect(output.value).toEqual(['loaded by nobody\n', 'unloaded\n']);
  });
});

test('what a load prints is its own in every capture, however fast it is', async () => {
  // This starts Node's own threads, which print nothing.
  await openPrint().add.async(1, 2);
  const { print_out } = openPrint({ isolated: true });
  for (let round = 0; round < (isWindows ? 2 : 20); round++) {
    const output = capture(() => {
      print_out('mine');
      return MODES.map(([, options]) => {
        const lib = loadLibrary(fixture('lifecycle'), options);
        lib.func('void watch_closing()')();
        return lib.loadOutput.stdout + lib.close().stdout;
      });
    });
    expect(output).toPrint('mine');
    expect(output.value).toEqual(Array(2).fill('loaded by nobody\nunloaded\n'));
  }
});

onPosix('a capture does not wait for ever for a thread that has locked stderr', async () => {
  const counter = open('counter', ['int say()']);
  counter.lib.proto('void listener(void)');
  const callLocked = counter.lib.func('void call_locked(listener *)');
  let inner;
  await captureAsync(() => callLocked.async(() => void (inner = capture(counter.say))));
  expect(inner).toPrint('M\n');
});

test("a load in process beside another's call leaves its text to the capture, and says so", async () => {
  const { print_later } = openPrint();
  const output = await captureAsync(async () => {
    const call = print_later.async(1, 'other');
    const lib = loadLibrary(fixture('lifecycle'));
    await call;
    return lib;
  });
  expect(output).toPrint(/loaded by nobody/);
  expect(output).toPrint(/other/);
  expect(() => expect(output.value.loadOutput).toPrintNothing()).toThrow(/could not be told.*isolated/);
  output.value.close();
});
