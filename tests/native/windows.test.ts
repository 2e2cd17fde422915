import { closeSync, existsSync, openSync, statSync } from 'node:fs';
import path from 'node:path';
import { capture, loadLibrary } from 'jest-native-console';
import koffi from 'koffi';
import { project, runScript } from '../support/child';
import {
  fixture,
  isWindows,
  MODES,
  open,
  openPrint,
  RUNTIMES,
  scratchFolder,
  until,
} from '../support/fixtures';
import { messageOf } from '../support/messages';

const WRITERS = [
  'write_low_level',
  'write_file',
  'write_kept_since_load',
  'write_kept_since_first_call',
  'write_kept_from_runtime',
  'write_own_stream',
];
const HANDLES = [
  ...[...WRITERS, 'write_file_err', 'print_process_variable'].map((name) => `void ${name}(const char *)`),
  'void print_utf16(str16)',
  'void print_code_page(int, str16)',
  'void echo_read_file(int)',
  'void fail_with(int)',
  'void print_with_both_runtimes()',
];
const CONSOLE = [
  ...['write_to_allocated_console', 'print_after_reopening', 'write_in_colour'].map(
    (name) => `void ${name}(const char *)`,
  ),
  'void write_wide(str16)',
  'void echo_console_line()',
  'void switch_buffers()',
  'void erase_rest_of_row()',
];

if (isWindows) describeWindows();
else test.skip('Windows DLLs (run them with: npm run test:windows)', () => undefined);

function describeWindows() {
  describe.each(MODES)('%s', (_mode, options) => {
    describe.each(RUNTIMES)('handles%s', (runtime) => {
      const h = open(`handles${runtime}`, HANDLES, options);

      test.each(WRITERS)('%s is captured every time, and never reaches another file', (name) => {
        const file = path.join(scratchFolder(), 'bystander');
        const opened = [];
        for (const text of ['one', 'two', 'three']) {
          expect(() => h[name](text)).toPrint(text);
          opened.push(...Array.from({ length: 8 }, () => openSync(file, 'a')));
        }
        opened.forEach((descriptor) => closeSync(descriptor));
        expect(statSync(file).size).toBe(0);
      });

      test('a kept handle follows nested captures, and keeps its order with the others', () => {
        const outer = capture(() => {
          for (const name of WRITERS.slice(0, 5)) h[name](`${WRITERS.indexOf(name)}`);
          return capture(() => h.write_kept_since_load('inner'));
        });
        expect([outer.stdout, outer.value.stdout]).toEqual(['01234', 'inner']);
      });

      test('the error handle is captured', () => {
        expect(() => h.write_file_err('err')).toPrintToStderr('err');
      });

      test('code pages give the same text as UTF-8, and exact bytes', () => {
        const legacy = capture(() => h.print_code_page(850, 'é\n'), { encoding: 'cp850' });
        expect([legacy.stdout, legacy.bytes.stdout.toString('hex')]).toEqual(['é\n', '820d0a']);
      });

      test('so does UTF-16', () => {
        // A private runtime keeps its mode, so this one gets a process of its own.
        const own = runtime === '-mt' ? open('handles-mt', HANDLES, { isolated: true }) : h;
        const wide = capture(() => own.print_utf16('é日\n'), { encoding: 'utf16le' });
        expect([wide.stdout, wide.bytes.stdout.toString('hex')]).toEqual(['é日\n', 'e900e5650d000a00']);
      });

      test.each([0, 1])('ReadFile gets stdin (kept handle: %d)', (kept) => {
        for (const stdin of ['one', undefined, 'two'])
          expect(() => h.echo_read_file(kept)).toPrint(stdin ?? '', { stdin });
      });

      test('env reaches GetEnvironmentVariable', () => {
        expect(() => h.print_process_variable('WINDOWS_TEST')).toPrint('set', {
          env: { WINDOWS_TEST: 'set' },
        });
      });
    });

    test('both runtimes in one call keep their order', () => {
      const { print_with_both_runtimes } = open('handles', HANDLES, options);
      expect(print_with_both_runtimes).toPrintLines(['msvcrt.dll', 'ucrtbase.dll', 'msvcrt.dll']);
    });

    test('a mode that DllMain set holds for that DLL', () => {
      expect(open('binary-mode', ['void print_newline()'], options).print_newline).toPrint(Buffer.from('\n'));
      expect(() => openPrint(options).print_out('\n')).toPrint(Buffer.from('\r\n'));
    });

    test('a FILE * belongs to the runtime of its DLL', () => {
      const lib = loadLibrary(fixture('stream-arguments-ucrt'), options);
      const output = lib.openOutput();
      lib.func('void copy_file(void *, void *)')(lib.openInput('text').file, output.file);
      expect(output.read()).toPrint('text');
    });

    test('outside captures, a kept handle reaches the real stream, and is captured afterwards', () => {
      const { stdout } = runScript(`
        const lib = load('handles', ${JSON.stringify(options)});
        for (const name of ${JSON.stringify(WRITERS)}) {
          const write = lib.func(name, 'void', ['str']);
          write('real ');
          console.log(capture(() => write('captured')).stdout);
        }
      `);
      expect(stdout).toBe('real captured\n'.repeat(WRITERS.length));
    });

    test('a failure points to terminal when the DLL imports WriteConsole', () => {
      const { write_wide } = open('console', CONSOLE, options);
      expect(messageOf(() => expect(() => write_wide('x')).toPrint('x'))).toContain('terminal: true');
    });
  });

  test('a process that was started with no console and no standard handles captures', async () => {
    const child = project({
      'script.js': `
        const seen = [];
        for (const isolated of [false, true]) {
          for (const name of ['print', 'print-ucrt']) seen.push(capture(load(name, { isolated }).func('void interleave()')).stdout);
          const write = load('handles', { isolated }).func('void write_kept_since_load(str)');
          write('nowhere');
          seen.push(capture(() => write('kept')).stdout);
        }
        require('node:fs').writeFileSync('partial', JSON.stringify(seen));
        require('node:fs').renameSync('partial', 'seen');`,
    });
    // Node's own spawn always gives a child handles.
    const createProcess = koffi
      .load('kernel32.dll')
      .func('int CreateProcessW(str16, str16, void *, void *, int, uint32_t, void *, str16, void *, void *)');
    const [startup, detachedProcess] = [Buffer.alloc(104), 8];
    startup.writeUInt32LE(startup.length);
    expect(
      createProcess(
        process.execPath,
        'node script.js',
        null,
        null,
        0,
        detachedProcess,
        null,
        child.folder,
        startup,
        Buffer.alloc(24),
      ),
    ).toBe(1);
    await until(() => existsSync(child.resolve('seen')));
    const each = ['out 1\nout 2\n', 'out 1\nout 2\n', 'kept'];
    expect(JSON.parse(child.read('seen'))).toEqual([...each, ...each]);
  });

  test('the standard handle comes back, and the last error of a call is kept', () => {
    const kernel32 = koffi.load('kernel32.dll');
    const [getHandle, getLastError] = [
      kernel32.func('intptr_t GetStdHandle(int)'),
      kernel32.func('uint32_t GetLastError()'),
    ];
    const before = getHandle(-11);
    expect(capture(() => getHandle(-11)).value).not.toBe(before);
    expect(getHandle(-11)).toBe(before);
    open('handles', HANDLES).fail_with(1234);
    expect(getLastError()).toBe(1234);
  });

  test("the error flags of Microsoft's C++ streams last for their library, and reach no other", () => {
    const msvcp = loadLibrary('msvcp140.dll');
    const cout = msvcp.symbol('?cout@std@@3V?$basic_ostream@DU?$char_traits@D@std@@@1@A');
    const base = cout + BigInt(msvcp.decode(msvcp.decode(cout, 'void *'), 4, 'int'));
    const setState = msvcp.func('?setstate@ios_base@std@@QEAAXH@Z', 'void', ['void *', 'int']);
    const state = msvcp.func('?rdstate@ios_base@std@@QEBAHXZ', 'int', ['void *']);
    expect(capture(() => (setState(base, 2), state(base))).value).toBe(2);
    const asAnother = koffi.load('msvcp140.dll').func('?rdstate@ios_base@std@@QEBAHXZ', 'int', ['void *']);
    expect([capture(() => state(base)).value, capture(() => asAnother(base)).value]).toEqual([2, 0]);
    msvcp.func('?clear@ios_base@std@@QEAAXH_N@Z', 'void', ['void *', 'int', 'bool'])(base, 0, false);
  });

  describe('on a console', () => {
    const c = open('console', CONSOLE, { isolated: true, terminal: true });

    test('AllocConsole, a kept handle and WriteConsoleA', () => {
      for (const text of ['one\n', 'two\n']) expect(() => c.write_to_allocated_console(text)).toPrint(text);
    });

    test('WriteConsoleW with CJK text', () => {
      const output = capture(() => c.write_wide('日本語 é\n'));
      expect(output).toPrint('日本語 é\n');
      expect(output).toShowScreen('日本語 é');
    });

    test('stdout reopened on CONOUT$', () => {
      for (const text of ['one', 'two']) expect(() => c.print_after_reopening(text)).toPrint(text);
    });

    test('colours, which end with their capture', () => {
      const { screen } = capture(() => c.write_in_colour('x'));
      expect(screen.cell(0, 0)).toMatchObject({ foreground: 'brightGreen', background: 'blue' });
      expect(capture(() => c.write_wide('x')).screen.cell(0, 0).foreground).toBe('default');
    });

    test('a row whose rest was erased keeps its newline, and padding that wraps gets none', () => {
      const erasing = (text) => (c.write_wide(text), c.erase_rest_of_row(), c.write_wide('\n'));
      expect(() => (erasing('working\rdone'), c.write_wide('next\n'))).toPrint('done\nnext\n');
      expect(() => ['list', '  item'].forEach(erasing)).toPrint('list\n  item\n');
      const padded = `${'name'.padEnd(100)}|\n`;
      expect(() => c.write_wide(padded)).toPrint(padded);
    });

    test('a line end that the cells do not show is explained', () => {
      const padded = `${'name'.padEnd(80)}|`;
      expect(messageOf(() => expect(() => c.write_wide(padded)).toPrint(padded))).toContain(
        'where a line ends',
      );
    });

    test('ReadConsole', () => {
      expect(c.echo_console_line).toPrint('read: 日本\n', { stdin: '日本\n' });
      expect(c.echo_console_line).not.toPrint(/日本/);
    });

    test('a character that the console gave up on is explained', () => {
      expect(messageOf(() => expect(() => c.write_wide('\ufffd')).toPrint('😀'))).toContain(
        'two UTF-16 units',
      );
    });

    test('a console that echoes Enter adds nothing to the text', () => {
      // Wine echoes only with the echo on, which so stands in for Windows 11.
      const child = project({
        'script.js': `
          const own = require('./consoles.cjs').ownConsole(1 | 2 | 4);
          const kernel32 = require('koffi').load('kernel32.dll');
          const [input, output] = [own.input, own.output].map((address) => Number(address.split(':')[1]));
          const transfer = (name) => kernel32.func('int ' + name + '(intptr_t, void *, int, void *, void *)');
          own.reset({ columns: 80, rows: 24 }, 'utf8');
          own.type('\\n');
          transfer('WriteFile')(output, 'Name: ', 6, Buffer.alloc(4), null);
          transfer('ReadFile')(input, Buffer.alloc(9), 9, Buffer.alloc(4), null);
          transfer('WriteFile')(output, 'none', 4, Buffer.alloc(4), null);
          require('node:fs').writeFileSync('seen', JSON.stringify([own.readText().text, own.readScreen().cursor]));`,
      });
      require('esbuild').buildSync({
        entryPoints: [require.resolve('../../native/windows/consoles.ts')],
        outfile: child.resolve('consoles.cjs'),
        bundle: true,
        platform: 'node',
        packages: 'external',
      });
      child.node(['script.js'], { stdio: 'ignore', windowsHide: true });
      expect(JSON.parse(child.read('seen'))).toEqual(['Name: none', { row: 0, column: 10 }]);
    });

    test('a second screen buffer', () => {
      const output = capture(c.switch_buffers);
      expect(output).toShowScreen('second buffer');
      expect(output).toPrint('first buffer\nsecond buffer\n');
      expect(() => c.write_wide('back')).toShowScreen('back');
    });

    test('more lines than the console holds are an error, not a cut', () => {
      const { print_lines } = openPrint({ isolated: true, terminal: { columns: 1000 } });
      expect(() => capture(() => print_lines(2600))).toThrow(
        'More lines were printed than a Windows console holds',
      );
    });
  });
}
