import { capture, loadLibrary, startCapture } from 'jest-native-console';

const lib = loadLibrary('./build/greeter');
const greet = lib.func<(name: string) => number>('int greet(const char *name)');

test('greets', () => {
  expect(() => greet('Ada')).toPrint('Hello, Ada!\n');
});

test('complains about an empty name', () => {
  const output = capture(() => greet(''));
  expect(output.value).toBe(-1);
  expect(output).toPrintToStderr(/name is empty/);
  expect(output).not.toPrint();
});

test('reads a name', () => {
  expect(lib.func('int ask_and_greet()')).toPrint('Your name: Hello, Grace!\n', { stdin: 'Grace\n' });
});

test('holds a dialogue', async () => {
  const live = startCapture({ stdin: 'open' });
  const call = lib.func('int ask_and_greet()').async();
  await live.waitFor('Your name: ');
  live.write('Grace\n');
  await call;
  expect(live.stop()).toPrint(/Hello, Grace!/);
});

describe('in a helper process', () => {
  const isolated = loadLibrary('./build/greeter', { isolated: true });

  test('aborts on a null name', () => {
    expect(() => isolated.func('int greet(const char *name)')(null)).toCrash('SIGABRT', /name != /);
  });

  test('ends its countdown on one line', () => {
    expect(() => isolated.func('void count_down(int from)')(3)).toShowScreen('Lift-off!');
  });
});
