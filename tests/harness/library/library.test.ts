import { copyFileSync, mkdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { inspect } from 'node:util';
import { capture, captureAsync, loadLibrary } from 'jest-native-console';
import {
  describeWith,
  fileNameOf,
  fixture,
  isLinux,
  isWindows,
  MODES,
  onLinux,
} from '../../support/fixtures';
import { open, openPrint, scratchFolder, thrownBy } from '../../support/fixtures';
import { buildLibrary } from '../../support/linked';

function copyOf(names, folder = scratchFolder()) {
  mkdirSync(folder, { recursive: true });
  for (const name of names) copyFileSync(fixture(fileNameOf(name)), path.join(folder, fileNameOf(name)));
  return path.join(folder, names[0]);
}

describe.each(MODES)('%s', (_mode, options) => {
  const load = (request, extra) => loadLibrary(request, { ...options, ...extra });

  test('finds a library by full path, by a relative one without prefix and suffix, and by system name', () => {
    const full = fixture(fileNameOf('print'));
    expect([load(full).path, load('./build/print').path]).toEqual([full, full]);
    const system = load(isWindows ? 'msvcrt' : isLinux ? 'libc.so.6' : 'libSystem.dylib');
    expect(system.func('abs', 'int', ['int'])(-3)).toBe(3);
  });

  test('loads from a folder with spaces and non-ASCII letters, with a dependency beside it', () => {
    const lib = load(copyOf(['dependent', 'dependency'], path.join(scratchFolder(), 'größe 日本')));
    expect(lib.func('void use_dependency()')).toPrint('from the dependency\n');
    lib.close();
  });

  test('loadOutput and close() hold what loading and unloading print, and env is set before', () => {
    const lib = load(copyOf(['lifecycle']), { env: { LIFECYCLE_NAME: 'Ada' } });
    expect(lib.loadOutput).toMatchObject({ stdout: 'loaded by Ada\n', stderr: 'load warning\n' });
    const watch = lib.func('void watch_closing()');
    watch();
    expect(lib.close().stdout).toBe('unloaded\n');
    for (const use of [watch, () => lib.func('void f()'), () => lib.close()])
      expect(use).toThrow('is closed');
    expect(() => openPrint().print_variable('LIFECYCLE_NAME')).toPrint('(unset)');
  });

  test('a second load of the same file has the same loadOutput, and works after the first is closed', () => {
    const request = copyOf(['lifecycle']);
    const [first, second] = [load(request), load(request)];
    expect(second.loadOutput.stdout).toBe('loaded by nobody\n');
    first.close();
    second.func('void watch_closing()')();
    expect(second.close().stdout).toBe('unloaded\n');
  });

  test('flush reaches a private buffer, in the capture of the call that filled it', async () => {
    const { hold, lib } = open('private-buffer', ['void hold(const char *)'], {
      ...options,
      flush: 'flush_held',
    });
    expect(() => hold('one')).toPrint('one');
    expect(await captureAsync(() => hold.async('two'))).toPrint('two');
    expect(() => undefined).toPrintNothing();
    lib.close();
  });

  test('type names belong to their library', () => {
    const [one, other] = [load(fixture('values')), load(fixture('values'))];
    one.struct('point', { x: 'int', y: 'int' });
    other.struct('point', { left: 'int', top: 'int' });
    expect(one.func('point flip(point point)')({ x: 1, y: 2 })).toEqual({ x: 2, y: 1 });
    expect(other.func('flip', 'point', ['point'])({ left: 1, top: 2 })).toEqual({ left: 2, top: 1 });
    expect(() => one.opaque('point')).toThrow("Duplicate type name 'point'");
  });

  describe('names the cause of', () => {
    const messageOf = (action) => {
      const error = thrownBy(action);
      expect(error).toBeInstanceOf(Error);
      return error.message;
    };

    test('a missing library, with the paths tried', () => {
      expect(messageOf(() => load('./build/absent'))).toContain(
        `Tried:\n  ${fixture(fileNameOf('absent'))}\n`,
      );
      expect(messageOf(() => load('absent'))).toContain(
        `${fileNameOf('absent')} on the system's library path`,
      );
    });

    test('a missing dependency', () => {
      expect(messageOf(() => load(copyOf(['dependent'])))).toMatch(
        /depends on \S*dependency\.\w+, which cannot be found/,
      );
    });

    test('a file that is no library', () => {
      const file = path.join(scratchFolder(), fileNameOf('text'));
      writeFileSync(file, 'just text');
      expect(messageOf(() => load(file))).toContain('not a shared library');
    });

    test('a library that was cut short', () => {
      const file = path.join(scratchFolder(), fileNameOf('cut'));
      writeFileSync(file, readFileSync(fixture(fileNameOf('print'))).subarray(0, 5000));
      expect(messageOf(() => load(file))).toMatch(/cut\.\w+\. .*damaged/);
    });

    test('a missing library whose name has an escape sequence, as text', () => {
      for (const name of ['\x1b[2Jabsent', './\x1b[2Jabsent']) {
        const message = messageOf(() => load(name));
        expect(message).toContain('␛[2Jabsent');
        expect(message).not.toContain('\x1b');
      }
    });

    onLinux('a missing dependency whose name has one, also in the cause', () => {
      const absent = buildLibrary('absent', '', ['-Wl,-soname,lib\x1b[2J.so']);
      const error = thrownBy(() => load(buildLibrary('user', '', [absent])));
      expect(error.message).toContain('depends on lib␛[2J.so');
      expect(inspect(error)).not.toContain('\x1b');
    });

    onLinux('the wrong architecture', () => {
      const file = path.join(scratchFolder(), 'libother.so');
      const bytes = readFileSync(fixture('libprint.so'));
      bytes.writeUInt16LE(40, 18);
      writeFileSync(file, bytes);
      expect(messageOf(() => load(file))).toContain(
        `architecture is 32-bit arm, and this Node is 64-bit ${process.arch}`,
      );
    });

    if (isWindows) {
      describeWith('print-32-bit', 'a 32-bit DLL', () => {
        test('in 64-bit Node', () => {
          expect(messageOf(() => load(fixture('print-32-bit')))).toContain(
            '32-bit ia32, and this Node is 64-bit',
          );
        });
      });
    }

    test('a missing symbol, a bad prototype and an unknown type', () => {
      const lib = load(fixture('print'));
      expect(messageOf(() => lib.func('void nope()'))).toContain("does not export 'nope'");
      expect(messageOf(() => lib.func('int add(int'))).toMatch(
        /Cannot declare the function 'int add\(int': Unexpected end/,
      );
      expect(messageOf(() => lib.func('thing add()'))).toMatch(/'thing'.*lib\.struct/);
      expect(messageOf(() => lib.func('int add(int, int)')('a', 1))).toMatch(/expected number/i);
      expect(messageOf(() => load(fixture('print'), { flush: 'nope' }))).toMatch(
        /`flush`.*does not export 'nope'/,
      );
    });
  });
});

test.each([
  [{ isolate: true }, /Unknown option 'isolate'/],
  [{ timeout: 5 }, /`timeout`.*isolated: true/],
  [{ terminal: true }, /`terminal`.*isolated: true/],
  [{ isolated: true, timeout: 0 }, /positive number/],
])('refuses the options %j', (options, message) => {
  expect(() => loadLibrary(fixture('print'), options)).toThrow(message);
});

test('refuses to unload under a running call', async () => {
  const { lib, print_later } = openPrint();
  const output = await captureAsync(() => {
    const call = print_later.async(20, 'safe');
    expect(() => lib.close()).toThrow('while a call into it is running');
    return call;
  });
  expect(output).toPrint('safe');
});

onLinux('global shares symbols with later libraries', () => {
  const lookUp = loadLibrary('libc.so.6').func('void *dlsym(void *, const char *)');
  const request = copyOf(['kept-descriptor']);
  loadLibrary(request);
  expect(lookUp(null, 'close_log')).toBeNull();
  loadLibrary(request, { global: true });
  expect(capture(() => lookUp(null, 'close_log')).value).not.toBeNull();
});

test('a library that is rebuilt while it is loaded is not passed off as new', () => {
  const request = copyOf(['print']);
  const lib = loadLibrary(request);
  utimesSync(lib.path, 1000, 1000);
  expect(() => loadLibrary(request)).toThrow('the old code is still in memory');
  lib.close();
  expect(loadLibrary(request).func('int add(int, int)')(1, 2)).toBe(3);
});
