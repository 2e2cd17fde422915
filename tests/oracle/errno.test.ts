import { capture } from 'jest-native-console';
import { isWindows, MODES, onWindows, openLikeC, openPrint } from '../support/fixtures';

describe.each(MODES)('%s', (_mode, options) => {
  const c = openLikeC(options);

  test('errno lasts from call to call, and can be read', async () => {
    capture(c.open_missing_file, { stdin: 'x' });
    expect(c.lib.errno()).toBe(2);
    expect(c.lib.lastError()).toBe(isWindows ? 3 : c.lib.errno());
    expect(c.explain).toPrintToStderr('open: No such file or directory\n');
    await c.open_missing_file.async();
    if (isWindows) expect(c.lib.errno).toThrow('after an async call');
    else expect(c.lib.errno()).toBe(2);
  });
});

onWindows('errno of a private runtime is refused', () => {
  expect(openPrint({}, 'print-mt').lib.errno).toThrow('/MT');
});
