import { readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { capture, captureAsync, loadLibrary } from 'jest-native-console';
import { project, runScript } from '../support/child';
import { fixture, isWindows, MODES, open, openPrint, scratchFolder, thrownBy } from '../support/fixtures';
import { messageOf } from '../support/messages';

const DUCKDB = fixture('published/duckdb/duckdb.dll');
const RAW_PRINT =
  '?RawPrint@Printer@duckdb@@SAXW4OutputStream@2@AEBV?$basic_string@DU?$char_traits@D@std@@V?$allocator@D@2@@std@@@Z';
const RUNTIME = [
  'void raise_exception(unsigned int)',
  'void overflow_copy(const char *)',
  'void use_utf8()',
  'void unprotect_stdout()',
  'void print_wide_text(str16)',
  'void print_wide_units(str16)',
  'int print_under_lock(int)',
  'int error_mode()',
  'int error_mode_at_start()',
];
const isolated = { isolated: true };

/** An MSVC `std::string` that holds its text itself. */
function shortString(text) {
  const bytes = Buffer.alloc(32);
  bytes.writeUInt32LE(bytes.write(text), 16);
  bytes.writeUInt32LE(15, 24);
  return bytes;
}

/** A copy as a packer leaves it: its imports have no table of names, and its data may be run. */
function likePacked(file) {
  const bytes = readFileSync(file);
  const header = bytes.readUInt32LE(0x3c);
  const imports = bytes.readUInt32LE(header + 144);
  for (let index = 0; index < bytes.readUInt16LE(header + 6); index++) {
    const section = bytes.subarray(header + 24 + bytes.readUInt16LE(header + 20) + index * 40);
    const [size, address, offset] = [8, 12, 20].map((field) => section.readUInt32LE(field));
    if (section[39] & 0x80) section[39] |= 0x20;
    if (imports < address || imports >= address + size) continue;
    for (let entry = offset + imports - address; bytes.readUInt32LE(entry + 12); entry += 20)
      bytes.writeUInt32LE(0, entry);
  }
  const copy = join(scratchFolder(), `packed-${basename(file)}`);
  writeFileSync(copy, bytes);
  return copy;
}

function openDuckDb(options, file = DUCKDB) {
  const lib = loadLibrary(file, options);
  const rawPrint = lib.func(RAW_PRINT, 'void', ['int', 'void *']);
  return { lib, print: (text, stream = 1) => rawPrint(stream, shortString(text)) };
}

if (isWindows) describeMsvc();
else test.skip('DLLs from MSVC (run them with: npm run test:windows)', () => undefined);

function describeMsvc() {
  describe.each(MODES)('%s', (_mode, options) => {
    describe('DuckDB, built with /MT', () => {
      const { lib, print } = openDuckDb(options);

      test.each(['none', 'full'])('prints in the call that printed, with buffering %s', (buffering) => {
        for (const text of ['one\n', 'no newline']) expect(() => print(text)).toPrint(text, { buffering });
        expect(() => print('error', 2)).toPrintToStderr('error', { buffering });
        expect(() => print('\n')).toPrint(Buffer.from('\r\n'), { buffering });
        expect(() => print('')).toPrintNothing();
      });

      test('keeps the order of both streams, and of nested captures', () => {
        const outer = capture(() => [print('a'), print('b', 2), capture(() => print('inner')), print('c')], {
          merge: true,
        });
        expect([outer.stdout, outer.value[2].stdout]).toEqual(['abc', 'inner']);
      });

      test('sees no terminal, and gets no advice on WriteConsole', () => {
        expect(
          capture(() => lib.func('?IsTerminal@Printer@duckdb@@SA_NW4OutputStream@2@@Z', 'bool', ['int'])(1))
            .value,
        ).toBe(false);
        expect(messageOf(() => expect(() => print('')).toPrint('x'))).not.toContain('WriteConsole');
      });

      test('throws and catches inside, sync and async', async () => {
        const [database, connection] = [[null], [null]];
        lib.func('int duckdb_open(const char *, _Out_ void **)')(null, database);
        lib.func('int duckdb_connect(void *, _Out_ void **)')(database[0], connection);
        const query = lib.func('int duckdb_query(void *, const char *, void *)');
        expect(query(connection[0], 'SELEKT', null)).toBe(1);
        expect(await query.async(connection[0], 'SELEKT', null)).toBe(1);
        lib.func('void duckdb_disconnect(_Inout_ void **)')(connection);
        lib.func('void duckdb_close(_Inout_ void **)')(database);
      });

      test('is given a handle, but no FILE * or descriptor', () => {
        for (const stream of [lib.openInput('text'), lib.openOutput()]) {
          expect(() => stream.file).toThrow(/runtime of its own.*Pass the `handle`/);
          expect(() => stream.descriptor).toThrow('runtime of its own');
          expect(stream.handle).toBeGreaterThan(0);
          stream.close();
        }
      });
    });

    test('a DLL whose imports have no names is searched for its runtime, or else refused', () => {
      const { print } = openDuckDb(options, likePacked(DUCKDB));
      expect(() => print('found')).toPrint('found');
      expect(() => print('')).toPrintNothing();
      const hold = loadLibrary(likePacked(fixture('sealed.dll')), options).func('void print_out(str)');
      expect(messageOf(() => expect(() => hold('held')).toPrintNothing())).toContain('rests on silence');
    });

    test('ggml, built with /MD, prints', () => {
      const printf = loadLibrary(fixture('published/llama/ggml-base.dll'), options).func(
        'int printf(const char *, ...)',
      );
      expect(() => printf('%d tensors\n', 'int', 3)).toPrint('3 tensors\n');
    });

    test.each(['msvcp140.dll', fixture('msvcp-mt.dll')])("Microsoft's std::cout prints (case %#)", (path) => {
      const lib = loadLibrary(path, options);
      const cout = lib.symbol('?cout@std@@3V?$basic_ostream@DU?$char_traits@D@std@@@1@A');
      const insert = lib.func('??6?$basic_ostream@DU?$char_traits@D@std@@@std@@QEAAAEAV01@H@Z', 'void *', [
        'void *',
        'int',
      ]);
      for (const buffering of ['none', 'full', 'none'])
        expect(() => insert(cout, 42)).toPrint('42', { buffering });
    });

    test('what a private runtime prints as its DLL loads is the load output', () => {
      const lib = loadLibrary(fixture('lifecycle-mt'), options);
      expect(lib.loadOutput).toMatchObject({ stdout: 'loaded by nobody\n', stderr: 'load warning\n' });
      lib.close();
      expect(() => undefined).toPrintNothing();
    });

    test('a MinGW DLL throws and catches, sync and async', async () => {
      const { throw_and_catch } = open('catch', ['int throw_and_catch()'], options);
      expect(throw_and_catch).toPrint('caught\n');
      expect(await captureAsync(throw_and_catch.async)).toPrint('caught\n');
    });

    test('a runtime that is loaded late prints, and opens no dialog from the start', () => {
      expect(openPrint(options, 'print-late').interleave).toPrint('out 1\nerr 1\nout 2\nerr 2\n', {
        merge: true,
      });
      expect(open('runtime-late', RUNTIME, options).error_mode_at_start()).toBe(1);
      expect(open('runtime-mt', RUNTIME, options).error_mode()).toBe(1);
    });

    describe('the UCRT', () => {
      const c = open('runtime-ucrt', RUNTIME, options);

      test('writes once for each call, on both streams', () => {
        expect(() => c.print_under_lock(1)).toPrint('direct held after');
        expect(() => c.print_under_lock(2)).toPrintToStderr('direct held after');
      });

      test.each(['print_wide_text', 'print_wide_units'])('keeps surrogate pairs whole in %s', (name) => {
        expect(() => (c.use_utf8(), c[name]('a😀b'))).toPrint('a😀b');
      });
    });

    describe('a runtime that cannot be reached', () => {
      const openSealed = (more) =>
        open('sealed', ['void print_out(str)', 'void flush_output()'], { ...options, ...more });

      test('has no verdict on its silence', () => {
        const { print_out, flush_output } = openSealed();
        const call = () => print_out('held');
        for (const assertion of [
          () => expect(call).toPrintNothing(),
          () => expect(call).not.toPrint(/held/),
          () => expect(call).toPrint(''),
          () => expect(call).toPrintLines([]),
          () => expect(call).toMatchOutputSnapshot(),
        ]) {
          expect(messageOf(assertion)).toMatch(/rests on silence[^]*sealed\.dll[^]*`flush` option/);
        }
        expect(flush_output).toPrint('held'.repeat(5));
      });

      test('and each remedy works', () => {
        for (const remedy of [{ flush: 'flush_output' }, { isolated: true, terminal: true }]) {
          const { lib, print_out } = openSealed(remedy);
          expect(() => print_out('text')).toPrint('text');
          expect(() => print_out('')).toPrintNothing();
          lib.close();
        }
      });
    });
  });

  test.each(['--runInBand', '--maxWorkers=2'])('DuckDB is captured with %s', (flag) => {
    const source = `${shortString}
      const print = loadLibrary(${JSON.stringify(DUCKDB)}).func('${RAW_PRINT}', 'void', ['int', 'void *']);
      test('prints', () => expect(() => print(1, shortString('QUACK'.toLowerCase()))).toPrint(/^q.ack$/));`;
    const { status, stdout, stderr } = project({ 'a.test.js': source, 'b.test.js': source }).jest([flag]);
    expect(stdout + stderr).not.toContain('quack');
    expect(status).toBe(0);
  });

  test('a /MT DLL that is loaded again at the same address is a new one, and the real streams stay open', () => {
    const { stdout, stderr } = runScript(`
      const koffi = require('koffi');
      const baseOf = koffi.load('kernel32.dll').func('uintptr_t GetModuleHandleW(str16)');
      ${shortString}
      load('print');
      const loadDuckDb = () => koffi.load(${JSON.stringify(DUCKDB)});
      // Another allocation may take its place now and then.
      for (let isSame = false, tries = 0; !isSame; tries++) {
        // The first starts with a capture's handles, and the second with the real ones.
        const first = capture(loadDuckDb).value;
        const base = baseOf('duckdb.dll');
        first.unload();
        if (tries > 20 || baseOf('duckdb.dll')) throw new Error('It was not reloaded in place.');
        const second = loadDuckDb();
        isSame = baseOf('duckdb.dll') === base;
        const { stdout } = capture(() => second.func('${RAW_PRINT}', 'void', ['int', 'void *'])(1, shortString('text')));
        if (stdout !== 'text') throw new Error('It printed ' + stdout);
        second.unload();
      }
      console.log('out');
      console.error('err');`);
    expect([stdout, stderr]).toEqual(['out\n', 'err\n']);
  });

  test('DuckDB prints on a terminal, and off it again', () => {
    const { print } = openDuckDb(isolated);
    expect(() => print('on screen')).toShowScreen('on screen');
    expect(() => print('in a pipe')).toPrint('in a pipe');
  });

  test('a private runtime keeps surrogate pairs whole once it is in UTF-8 mode', () => {
    const c = open('runtime-mt', RUNTIME, isolated);
    c.use_utf8();
    expect(() => c.print_wide_text('a😀b\n')).toPrint('a😀b\n');
  });

  test.each(['', '-ucrt'])(
    'a swap tries to close no handle, which would stop a debugger (runtime%s)',
    (runtime) => {
      const lib = loadLibrary(fixture(`runtime${runtime}`), isolated);
      const write = lib.func('int print_under_lock(int)');
      capture(lib.func('void unprotect_stdout()'));
      expect(() => write(1)).toPrint(/after$/);
    },
  );

  describe('endings', () => {
    test('ggml_abort is an abort, with its message', () => {
      const abort = loadLibrary(fixture('published/llama/ggml-base.dll'), isolated).func(
        'void ggml_abort(str, int, str, ...)',
      );
      expect(() => abort('model.c', 7, 'out of %s', 'str', 'cheese')).toCrash(
        'SIGABRT',
        /model\.c:7: out of cheese/,
      );
    });

    describe.each(['-ucrt', '-mt', '-late'])('runtime%s', (runtime) => {
      const crash = open(
        `crash${runtime}`,
        ['void fail_assertion()', 'void call_abort()', 'void call_exit(int)'],
        isolated,
      );

      test('assert, abort and exit', () => {
        expect(crash.fail_assertion).toCrash('SIGABRT', /zero == 1/);
        expect(thrownBy(() => capture(crash.call_abort))).toMatchObject({
          signal: 'SIGABRT',
          output: { stdout: 'last words\n' },
        });
        expect(() => crash.call_exit(3)).toExitWith(3);
      });

      test('an invalid parameter ends the process', () => {
        expect(() => open(`runtime${runtime}`, RUNTIME, isolated).overflow_copy('too long')).toCrash();
      });
    });

    test.each([5, 30, 100, 127, 500])('frames of %d KiB overflow the stack as a crash', (size) => {
      for (const stackSize of [undefined, 2 ** 20]) {
        const overflow = loadLibrary(fixture('large-frames'), { isolated: true, stackSize }).func(
          `int overflow_by_${size}(int)`,
        );
        expect(thrownBy(() => overflow(0))).toMatchObject({ signal: 'SIGSEGV', exitCode: 0xc00000fd });
      }
    });

    test.each([
      [0x0eedfade, 'SIGABRT'],
      [0xe0434352, 'SIGABRT'],
      [0x12345678, 'exception 0x12345678'],
      [7, 'exception 0x7'],
    ])('the exception %d is a crash', (exitCode, signal) => {
      const { raise_exception } = open('runtime', RUNTIME, isolated);
      expect(thrownBy(() => raise_exception(exitCode))).toMatchObject({ reason: 'crash', exitCode, signal });
    });
  });
}
