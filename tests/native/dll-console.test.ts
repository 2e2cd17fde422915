import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { capture, captureAsync, loadLibrary, runProgram, startCapture } from 'jest-native-console';
import koffi from 'koffi';
import {
  fileNameOf,
  fixture,
  isWindows,
  MODES,
  openPrint,
  RUNTIMES,
  scratchFolder,
  SHORT_TIMEOUT,
} from '../support/fixtures';
import { messageOf } from '../support/messages';

const ON_CONSOLE = { isolated: true, terminal: true };
const opened = [];
afterEach(() => opened.splice(0).forEach((lib) => lib.close()));

function load(options, runtime = '') {
  const lib = loadLibrary(fixture(`habits${runtime}`), options);
  opened.push(lib);
  return { lib, call: (name) => lib.func(name, 'void', []) };
}

/** What a C program prints that calls the same functions. */
const oracle = (names, runtime = '', options) =>
  runProgram(fixture(`habits-program${runtime}.exe`), names, options);

test('the options for Windows are accepted on every system', () => {
  const { print_out } = openPrint({ keepModes: true, debugOutput: 'stderr' });
  expect(() => print_out('text')).toPrint('text');
  expect(() => openPrint({ debugOutput: true })).toThrow(/`debugOutput`.*'stdout' or 'stderr'/);
});

test('a library whose name has a version is suggested', () => {
  const folder = scratchFolder();
  const name = isWindows ? 'libcrypto-4-x64.dll' : `${fileNameOf('crypto')}.4`;
  for (const file of [fileNameOf('cryptography'), name]) writeFileSync(path.join(folder, file), '');
  expect(() => loadLibrary(path.join(folder, 'crypto'))).toThrow(`There is ${path.join(folder, name)}.`);
});

if (isWindows) {
  if (process.env.ON_CONSOLE)
    test('this run has a console', () =>
      expect(koffi.load('kernel32.dll').func('uint32_t GetConsoleOutputCP()')()).toBeGreaterThan(0));

  describe.each(MODES)('%s', (_, options) => {
    const LOGGED = 'narrow\nZoë 日 😀\n';

    test.each(RUNTIMES)('debug strings come in order, narrow and wide, from any thread%s', (runtime) => {
      const { lib, call } = load({ ...options, debugOutput: 'stdout' }, runtime);
      expect(call('log_between')).toPrint(`before\n${LOGGED}after\n`);
      if (runtime !== '-mt')
        expect(call('log_between')).toPrint(`before\n${LOGGED}after\n`, { buffering: 'full' });
      expect(capture(lib.func('int log_after_failure()'))).toMatchObject({ stdout: 'failed\n', value: 1234 });
    });

    test('the latest load decides where debug strings go, and a failure names the option', () => {
      expect(load({ ...options, debugOutput: 'stderr' }).call('log_between')).toPrintToStderr(LOGGED);
      const logBetween = load(options).call('log_between');
      expect(capture(logBetween)).toMatchObject({ stdout: 'before\nafter\n', stderr: '' });
      expect(messageOf(() => expect(logBetween).toPrint(/narrow/))).toContain("debugOutput: 'stdout'");
    });

    describe.each(['', '-ucrt'])('keepModes%s', (runtime) => {
      test.each([
        [['use_utf8', 'greet_wide']],
        [['use_utf16', 'greet_wide']],
        [['use_binary', 'greet', 'greet']],
        [['use_binary', 'greet', 'use_text', 'greet']],
      ])('%j prints as in a C program', async (names) => {
        const { call } = load({ ...options, keepModes: true }, runtime);
        const printed = names.map((name) => capture(call(name)).bytes.stdout);
        expect(Buffer.concat(printed)).toEqual((await oracle(names, runtime)).bytes.stdout);
      });

      test('a mode holds in async and buffered calls, and in no other library', async () => {
        const { call } = load({ ...options, keepModes: true }, runtime);
        const { print_out } = openPrint(options, `print${runtime}`);
        call('use_binary')();
        const both = () => (call('greet')(), print_out('other\n'), call('greet')());
        expect(both).toPrint(Buffer.from('line\nother\r\nline\n'));
        expect(call('greet')).toPrint(Buffer.from('line\n'), { buffering: 'full' });
        expect(await captureAsync(() => call('greet').async())).toPrint(Buffer.from('line\n'));
      });
    });

    test('without keepModes a capture starts fresh, and a failure names the option', () => {
      const { call } = load(options, '-ucrt');
      capture(call('use_utf8'));
      expect(messageOf(() => expect(call('greet_wide')).toPrint('Zoë 日\n'))).toContain('keepModes: true');
      expect(messageOf(() => expect(call('greet')).toPrint('other\n'))).not.toContain('keepModes');
    });

    test('a failure of a DLL that reads the keyboard names terminal', () => {
      const message = messageOf(() =>
        expect(load(options).call('work_until_key')).toPrint(/121/, { stdin: 'y' }),
      );
      expect(message).toMatch(/imports _\w+, which reads a console's keyboard.*terminal: true/);
      expect(message).not.toContain('Fortran');
    });

    test('a BSTR has its length, also with a NUL, in a struct, and where the library frees it', () => {
      const c = load(options).lib
        .declare(`typedef WCHAR OLECHAR; typedef OLECHAR *BSTR; struct named { BSTR name; };
        void show(BSTR), show_member(struct named *), replace(_Inout_ BSTR *);`);
      expect(() => ['Ada', '', 'a\0😀', null].forEach((text) => c.show(text))).toPrint(
        '3 6\n0 0\n4 8\n0 0\n',
      );
      expect(() => c.show_member({ name: 'Grace' })).toPrint('5 10\n');
      const text = ['Ada'];
      expect(() => c.replace(text)).toPrint('3 6\n');
      expect(text).toEqual(['replaced']);
      const atSameAddress = ['Ada'];
      load(options).lib.func('void overwrite(BSTR *)')(atSameAddress);
      expect(atSameAddress).toEqual(['Ida']);
      expect(() => load(options).lib.func('void WINAPI show(BSTR text)')('Zoë')).toPrint('3 6\n');
    });

    test('an export without a name is called by its ordinal, which the error tells', () => {
      const lib = loadLibrary(fixture('by-ordinal'), options);
      expect(() => lib.func('void report(int)')).toThrow(/ordinal and no name: 7\..*lib\.func\(7,/);
      expect(() => lib.func(7, 'void', ['int'])(3)).toPrint('report 3\n');
    });
  });

  test.each([
    [['use_1252', 'write_1252'], 'café\n'],
    [['use_no_wrapping', 'print_console_mode'], 'mode 1\n'],
  ])('on a console, %j prints as in a C program', async ([set, print], text) => {
    const { call } = load({ ...ON_CONSOLE, keepModes: true });
    const other = load(ON_CONSOLE).call(print);
    call(set)();
    expect([
      capture(call(print)).stdout,
      (await oracle([set, print], '', { terminal: true })).stdout,
    ]).toEqual([text, text]);
    const both = capture(() => (call(print)(), other())).stdout;
    expect(both).toBe(text + capture(other).stdout);
    expect(other).not.toPrint(text);
  });

  test('escape sequences that DllMain turned on are on in every call', () => {
    const print = load({ ...ON_CONSOLE, env: { ESCAPES_AT_LOAD: '1' } }).call('print_console_mode');
    expect([capture(print).stdout, capture(print).stdout]).toEqual(['mode 7\n', 'mode 7\n']);
  });

  test('text on a console that the DLL made anew is captured, or silence is refused', () => {
    const onConsole = load(ON_CONSOLE).call('print_on_new_console');
    expect([capture(onConsole).stdout, capture(onConsole).stdout]).toEqual(
      Array(2).fill('ERROR no device\n'),
    );
    const { call } = load({ isolated: true });
    expect(() => expect(call('print_on_new_console')).toPrintNothing()).toThrow(
      /cannot be confirmed.*terminal: true/,
    );
    expect(messageOf(() => expect(call('print_on_new_console')).toPrint(/ERROR/))).toContain(
      'terminal: true',
    );
  });

  test('silence is refused in every call after the one that made a console', () => {
    const { call } = load({ isolated: true });
    expect(call('use_text')).toPrintNothing();
    call('open_console')();
    expect(() => expect(call('log_to_console')).toPrintNothing()).toThrow(/cannot be confirmed/);
  });

  test.each(['', '-ucrt'])('keepModes does not wait for a thread that reads stdin%s', async (runtime) => {
    const { call } = load({ isolated: true, keepModes: true, timeout: 20_000 }, runtime);
    const live = startCapture({ stdin: 'open' });
    call('start_reader')();
    call('greet')();
    live.write('tea\n');
    await live.waitFor('got tea\n');
    expect(await live.stop()).toPrint('line\ngot tea\n');
  });

  test.each(['', '-ucrt'])(
    'a kept mode outlasts the same mode of another library, and a capture during a call%s',
    async (runtime) => {
      const { lib, call } = load({ keepModes: true }, runtime);
      const other = load({}, runtime).call('use_binary');
      const LINE = Buffer.from('line\n');
      capture(() => (other(), call('use_binary')(), call('greet')()));
      expect(call('greet')).toPrint(LINE);
      const greetAround = lib.func('void greet_around(void (*)(void))');
      expect(() => greetAround(() => void capture(() => 0))).toPrint(Buffer.concat([LINE, LINE]));
      const running = call('use_binary').async();
      expect(call('greet')).toPrint(LINE);
      await running;
      expect(call('greet')).toPrint(LINE);
      call('use_text')();
    },
  );

  test('debug strings are captured from a DLL that imports the function twice', () => {
    const twice = path.join(scratchFolder(), 'twice.dll');
    const bytes = readFileSync(fixture('habits.dll'), 'latin1');
    writeFileSync(twice, bytes.replaceAll('OutputDebugStringW', 'OutputDebugStringA'), 'latin1');
    const lib = loadLibrary(twice, { isolated: true, debugOutput: 'stderr' });
    opened.push(lib);
    expect(lib.func('void log_between()')).toPrintToStderr('narrow\nZ');
  });

  test('debugOutput and keepModes are named only where they may help', () => {
    const { call } = load({}, '-ucrt');
    const failure = (action, expected, options) => messageOf(() => expect(action).toPrint(expected, options));
    expect(failure(call('greet'), 'lime\n')).not.toContain('debugOutput');
    expect(failure(call('greet'), 'start\nline\n')).toContain('debugOutput');
    expect(failure(call('write_1252'), 'Café\n', { encoding: 'windows-1252' })).not.toContain('keepModes');
    expect(failure(call('greet'), Buffer.from('line\n'))).toContain('keepModes');
  });

  test("a program on a terminal has an idle keyboard with stdin: 'open'", async () => {
    expect(await oracle(['work_until_key'], '', { terminal: true, stdin: 'open' })).toPrint('finished\n');
    await expect(oracle([], '', { stdin: 'open' })).rejects.toThrow('with a terminal');
  });

  test("with stdin: 'open' nobody has pressed a key, and without it a failure says so", () => {
    const work = load(ON_CONSOLE).call('work_until_key');
    expect(work).toPrint('finished\n', { stdin: 'open' });
    expect(work).toPrint('cancelled by 121\n', { stdin: 'y' });
    expect(messageOf(() => expect(work).toPrint('finished\n'))).toContain("stdin: 'open'");
  });

  test.each([
    ['wait_for_key', /keyboard.*terminal: true.*`timeout`/],
    ['complain', /message box "Engine", which said: "Licence file is missing"/],
  ])('the timeout of %s names its cause', (name, message) => {
    expect(load({ isolated: true, timeout: 4 * SHORT_TIMEOUT }).call(name)).toThrow(message);
  });

  test('a program that lacks a DLL is refused with its name', async () => {
    const alone = path.join(scratchFolder(), 'alone.exe');
    copyFileSync(fixture('needs-dependency.exe'), alone);
    await expect(runProgram(alone)).rejects.toThrow('it depends on dependency.dll, which cannot be found');
    const env = { PATH: `${fixture('')};${process.env.PATH}` };
    expect(await runProgram(alone, [], { env })).toMatchObject({ exitCode: 0 });
  });
}
