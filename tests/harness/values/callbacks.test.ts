import { spawnSync } from 'node:child_process';
import { captureAsync, loadLibrary } from 'jest-native-console';
import { fixture, MODES, openPrint, root, thrownBy } from '../../support/fixtures';

describe.each(MODES)('%s', (_mode, options) => {
  const lib = loadLibrary(fixture('values'), options);
  const listener = lib.pointer(lib.proto('Listener', 'int', ['int']));
  const apply = lib.func('int apply(int (*step)(int, const char *), int value)');
  const [listen, notify] = [lib.func('void listen_with(Listener *)'), lib.func('int notify(int)')];
  const error = new Error('from the callback');
  const throwing = () => {
    throw error;
  };

  test('a throw rejects its own async call with that very error, and all else goes on', async () => {
    const [failing, passing] = [apply.async(throwing, 1), apply.async((value) => value, 1)];
    await expect(failing).rejects.toBe(error);
    expect(await passing).toBe(2);
    await expect(captureAsync(() => apply.async(throwing, 1))).rejects.toBe(error);
    expect(() => openPrint(options).print_out('still here')).toPrint('still here');
  });

  test('a registered callback fails the call that runs it, and no later one', async () => {
    const callback = lib.register((value) => value || throwing(), listener);
    listen(callback);
    expect(thrownBy(() => notify(0))).toBe(error);
    await expect(notify.async(0)).rejects.toBe(error);
    expect([notify(3), await notify.async(4)]).toEqual([3, 4]);
    lib.unregister(callback);
  });

  test('between calls, its error is an uncaught exception', () => {
    const script = `
      const lib = require('jest-native-console').loadLibrary(${JSON.stringify(fixture('values'))}, ${JSON.stringify(options)});
      const error = new Error('late');
      const timer = setTimeout(() => undefined, 60000);
      process.on('uncaughtException', (caught) => {
        console.log(caught === error, lib.func('int count_calls()')());
        clearTimeout(timer);
      });
      const type = lib.pointer(lib.proto('Listener', 'int', ['int']));
      lib.func('void listen_with(Listener *)')(lib.register(() => { throw error; }, type));
      lib.func('void notify_from_thread(int)')(1);`;
    const { stdout, stderr } = spawnSync(process.execPath, ['-e', script], { cwd: root, encoding: 'utf8' });
    expect([stdout.trim(), stderr]).toEqual(['true 1', '']);
  });
});
