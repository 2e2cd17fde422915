import { copyFileSync, cpSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { capture, captureAsync, loadAssembly, loadLibrary, startCapture } from 'jest-native-console';
import { runtime } from '../../support/dotnet';
import {
  describeWith,
  fileNameOf,
  fixture,
  isWindows,
  scratchFolder,
  thrownBy,
} from '../../support/fixtures';

const SAMPLE = fixture('assemblies/Sample.dll');
const load = (options, file = SAMPLE) => loadAssembly(file, { runtime, ...options });

describeWith('dotnet', 'a .NET assembly', () => {
  const assembly = load();
  const [Streams, Values, Counter, Endings] = ['Streams', 'Values', 'Counter', 'Endings'].map((name) =>
    assembly.type(`Sample.${name}`),
  );
  const calling =
    (type, ...args) =>
    () =>
      type.call(...args);

  describe('streams', () => {
    test.each([[{ merge: true }], [{ terminal: true }]])(
      'are apart again after a first write under %j',
      (options) => {
        const fresh = load().type('Sample.Streams');
        expect(calling(fresh, 'Both', 'a')).toPrint('aA', options);
        expect(capture(calling(fresh, 'Both', 'b'))).toMatchObject({ stdout: 'b', stderr: 'B' });
      },
    );

    test('are UTF-8, also after the library has set an encoding and kept Console.Out', () => {
      // On Windows that needs a console, as it does in a program.
      capture(calling(Streams, 'SetEncoding'), { terminal: true });
      for (const options of [{}, { terminal: true }, {}])
        expect(calling(Streams, 'Kept', 'Zoë € 日本')).toPrint('Zoë € 日本', options);
      expect(calling(Streams, 'Kept', '😀')).toPrint(Buffer.from('😀'));
    });

    test('give each capture its own input, and a nested one too', () => {
      const echo = calling(Streams, 'Echo');
      expect(echo).toPrint('Zoë', { stdin: 'Zoë\nunread\n' });
      expect(echo).toPrint('(end)');
      expect(echo).toPrint('日本', { stdin: '日本\n', terminal: true });
      expect(() => [echo(), capture(echo, { stdin: 'inner\n' }), echo()]).toPrint('12', { stdin: '1\n2\n' });
    });

    test("come from the library's own SetIn, also after it has set an encoding", () => {
      const own = load().type('Sample.Streams');
      capture(calling(own, 'Feed', 'one\ntwo\n'), { terminal: true });
      for (const line of ['one', 'two']) expect(calling(own, 'Echo')).toPrint(line, { stdin: 'unread\n' });
    });

    test('and its own variables', () => {
      const show = calling(load({ env: { WHO: 'library' } }).type('Sample.Streams'), 'Variable', 'WHO');
      expect(show).toPrint('capture', { env: { WHO: 'capture' } });
      expect(show).toPrint('(unset)', { env: { WHO: undefined } });
      expect(show).toPrint('library');
    });

    test('serve other threads, and a dialogue', async () => {
      const live = startCapture({ stdin: 'open' });
      Streams.call('Later', 'from a thread');
      await live.waitFor('from a thread\n', { timeout: 30_000 });
      const echo = Streams.callAsync('Echo');
      live.write('typed\n');
      await echo;
      expect(live.stop()).toPrint('from a thread\ntyped');
    });

    test('have colours, a title and a width on a terminal', () => {
      for (const columns of [50, 70]) {
        expect(calling(Streams, 'Draw')).toPrint('redirected');
        const { screen } = capture(calling(Streams, 'Draw'), { terminal: { columns } });
        expect([
          screen.text,
          screen.title,
          screen.cell(0, 0).foreground,
          screen.cell(0, 3).foreground,
        ]).toEqual([`${columns} wide`, 'drawing', 'red', 'default']);
      }
    });

    test("stay where the library's own SetOut puts them", () => {
      const own = load().type('Sample.Streams');
      own.call('Divert');
      expect(calling(own, 'Both', 'a')).not.toPrint();
      expect(own.call('Diverted')).toBe('a');
      capture(calling(own, 'UseOwnWriter'));
      expect(calling(own, 'Both', 'b')).toPrint('b');
    });
  });

  describe('calls', () => {
    test.each([
      [[1], 'int'],
      [[2 ** 40], 'long'],
      [[1n], 'long'],
      [[1.5], 'double'],
      [[1e30], 'double'],
      [['a'], 'string'],
      [[true], 'bool'],
      [[[1]], 'int[]'],
      [[['a']], 'string[]'],
      [[Buffer.of(1)], 'byte[]'],
      [[1, 2, 3], 'params 2'],
    ])('pick the overload for %p', (args, expected) => {
      expect(Values.call('Which', ...args)).toBe(expected);
    });

    test.each([
      [null],
      [false],
      [-0.5],
      [NaN],
      [2n ** 60n],
      ['lone \ud800'],
      [[1, ['a', null]]],
      [Buffer.of(0, 255)],
    ])('carry %p there and back', (value) => {
      expect(Values.call('Same', value)).toEqual(value);
    });

    test.each([
      ['Native', [0, -5, -(2n ** 63n)], [0.5, 2n ** 63n]],
      ['UnsignedNative', [5, 2n ** 64n - 1n], [-1, 2n ** 64n]],
      ['Single', [0.5, -Infinity, NaN], [1e39, 2n ** 64n]],
      ['Byte', [0, 255], [256, -1, NaN, Infinity]],
    ])('give %s the numbers that it can hold, and no others', (method, held, refused) => {
      const textOf = (result) => result.call?.('ToString') ?? `${result}`;
      expect(held.map((value) => textOf(Values.call(method, value)))).toEqual(held.map(String));
      for (const value of refused) expect(calling(Values, method, value)).toThrow('No overload');
    });

    test('keep the type of a handle that is passed back', () => {
      expect([Values.call('Use', Values.call('Native', 3)), Values.call('Use', 3)]).toEqual([
        'handle',
        'descriptor',
      ]);
    });

    test('lose no digit of an integer that becomes a decimal', () => {
      expect([1234567890123456, 0.1].map((value) => Values.call('Decimal', value))).toEqual([
        '1234567890123456',
        '0.1',
      ]);
    });

    test('lose no digit of a bigint of any size', () => {
      const huge = 10n ** 50n + 1n;
      expect([Values.call('Digits', huge), Values.call('Same', huge).call('ToString')]).toEqual([
        `${huge}`,
        `${huge}`,
      ]);
    });

    test('take lists, defaults and enums', () => {
      expect([
        Values.call('Sum', [1, 2]),
        Values.call('Sum', [1], 0),
        Values.call('Next', 'Red'),
        Values.call('Next', 0),
      ]).toEqual([103, 1, 'Green', 'Green']);
    });

    test('make objects, which keep their identity', () => {
      const counter = Counter.create(5);
      expect(counter.call('Add', 2)).toBe(counter);
      counter.call('Total', counter.call('Total') * 2);
      expect([
        counter.typeName,
        counter.call('Compare', Counter.create()),
        Values.call('Which', counter),
      ]).toEqual(['Sample.Counter', 14, 'Counter']);
    });

    test('wait for a Task', async () => {
      expect(capture(calling(Values, 'Slowly', 3))).toMatchObject({ value: 3, stdout: 'awaited' });
      expect(await captureAsync(() => Values.callAsync('Slowly', 4))).toMatchObject({
        value: 4,
        stdout: 'awaited',
      });
      expect(Values.call('Quietly')).toBeUndefined();
    });

    test.each([
      [() => assembly.type('Sample.Countr'), /no public type.*Did you mean:\s+Sample\.Counter/],
      [() => assembly.type('Counter'), /Did you mean:\s+Sample\.Counter/],
      [calling(Values, 'Wich', 1), /Did you mean:\s+Which/],
      [calling(Counter, 'Add', 1), /not static.*create\(\)/],
      [calling(Values, 'Sum', 'a'), /No overload of Sample\.Values\.Sum takes \[ 'a' \][^]*Sum\(.*List/],
      [calling(Values, 'Parse', '1', 0), /out Int32[^]*out parameters cannot/],
      [calling(Values, 'Which', null), /More than one overload/],
      [calling(Values, 'Same', new Set()), /Cannot pass Set.* to \.NET/],
      [calling(Values, 'Same', undefined), /Cannot pass undefined/],
      [() => Values.create(), /no public constructor/],
    ])('explain what cannot be done (case %#)', (action, message) => {
      expect(action).toThrow(message);
    });
  });

  describe('endings', () => {
    test.each(['Throw', 'ThrowLater'])(
      'an exception from %s has its type, message, stack and the output',
      (method) => {
        const calls = Endings.call('Count');
        const error = thrownBy(() => capture(calling(Endings, method)));
        expect(error).toBeInstanceOf(Error);
        expect(error).toMatchObject({
          type: 'System.InvalidOperationException',
          managedMessage: 'out of cheese',
          output: { stdout: 'last words\n' },
        });
        expect(error.message).toMatch(/out of cheese[^]*no cows[^]*at Sample\.Endings\.Throw[^]*last words/);
        expect(Endings.call('Count')).toBe(calls + 1);
      },
    );

    test.each([
      [['Exit', 3], { reason: 'exit', exitCode: 3 }],
      [['FailFast'], { reason: 'crash', signal: 'SIGABRT' }],
      [['ThrowOnThread'], { reason: 'crash', signal: 'SIGABRT' }],
      // Wine 8 leaves the runtime's handler one page of stack, and then ends only that thread, as it does in a program.
      ...(isWindows && process.env.WINEPREFIX ? [] : [[['Overflow'], { reason: 'crash' }]]),
    ])('%j ends the helper, and the next call starts afresh', (args, ending) => {
      const counter = Counter.create();
      const error = thrownBy(() => capture(calling(Endings, ...args)));
      expect(error).toMatchObject({ ...ending, output: { stdout: 'last words\n' } });
      expect(error.message).toContain(`Sample.Endings.${args[0]}()`);
      expect(capture(calling(Endings, 'Count'))).toMatchObject({ value: 1, stdout: '', stderr: '' });
      expect(calling(counter, 'Total')).toThrow('has ended since');
    });

    test('a hang ends at the timeout', () => {
      const impatient = load({ timeout: 5000 }).type('Sample.Endings');
      expect(thrownBy(() => capture(calling(impatient, 'Hang')))).toMatchObject({
        reason: 'timeout',
        output: { stdout: 'last words\n' },
      });
      expect(impatient.call('Count')).toBe(1);
    });

    test('close() returns what ProcessExit prints', () => {
      const own = load();
      own.type('Sample.Streams').call('AtExit');
      expect(own.close()).toPrint('goodbye');
      expect(() => own.type('Sample.Streams')).toThrow('is closed');
    });
  });

  describe('loading', () => {
    const copy = (config) => {
      const file = path.join(scratchFolder(), 'Sample.dll');
      copyFileSync(SAMPLE, file);
      if (config)
        writeFileSync(file.replace(/dll$/, 'runtimeconfig.json'), JSON.stringify({ runtimeOptions: config }));
      return file;
    };

    test('finds a dependency beside the assembly, and names one that is missing', () => {
      expect(calling(Streams, 'Dependency')).toPrint('from the dependency');
      expect(calling(load({}, copy()).type('Sample.Streams'), 'Dependency')).toThrow(
        /FileNotFoundException.*Helper[^]*Helper\.dll is neither.*dotnet publish/,
      );
    });

    test('prefers the copy of a dependency that deps.json lists for this system', () => {
      const [file, rid] = [copy(), isWindows ? 'win' : 'unix'];
      const asset = `runtimes/${rid}/lib/Helper.dll`;
      cpSync(fixture('assemblies/Helper.dll'), path.join(file, '..', asset));
      writeFileSync(path.join(file, '..', 'Helper.dll'), 'not this one');
      const Helper = {
        runtime: { 'lib/Helper.dll': {} },
        runtimeTargets: { [asset]: { rid, assetType: 'runtime' } },
      };
      writeFileSync(file.replace(/dll$/, 'deps.json'), JSON.stringify({ targets: { any: { Helper } } }));
      expect(calling(load({}, file).type('Sample.Streams'), 'Dependency')).toPrint('from the dependency');
    });

    test('takes the newest installed runtime that fits, or says what to install', () => {
      const DOTNET_ROOT = scratchFolder();
      const installed = (version) => path.join(DOTNET_ROOT, 'shared', 'Microsoft.NETCore.App', version);
      const find = (version) =>
        loadAssembly(copy({ framework: { name: 'Microsoft.NETCore.App', version } }), {
          env: { DOTNET_ROOT },
        });
      expect(() => find('3.1.0')).toThrow(/needs Microsoft\.NETCore\.App 3\.1\.0\. None is in .*Install/);
      for (const version of ['2.1.30', '3.1.9', '9.0.0']) mkdirSync(installed(version), { recursive: true });
      if (isWindows) cpSync(assembly.runtime, installed('3.1.27'), { recursive: true });
      else symlinkSync(assembly.runtime, installed('3.1.27'));
      const found = find('3.1.0');
      expect([found.runtime, found.type('Sample.Endings').call('Count')]).toEqual([installed('3.1.27'), 1]);
      expect(() => find('8.0.0')).toThrow('Installed are 9.0.0, 3.1.27, 3.1.9, 2.1.30');
    });

    test('tells an assembly from a native library', () => {
      expect(() => load({}, fixture(fileNameOf('print')))).toThrow(/no \.NET assembly.*loadLibrary/);
      expect(() => loadLibrary(SAMPLE, { isolated: true }).func('void Both()')).toThrow('loadAssembly');
      expect(() => load({ runtime: scratchFolder() })).toThrow(/`runtime`.*has no/);
    });

    if (!runtime) return;
    test('an assembly that somebody else built prints', () => {
      const json = load({}, fixture('published/newtonsoft/Newtonsoft.Json.dll')).type(
        'Newtonsoft.Json.JsonConvert',
      );
      expect([json.call('ToString', 'é\n'), json.call('ToString', true)]).toEqual(['"é\\n"', 'true']);
      const logger = load({}, path.join(runtime, 'System.Console.dll')).type('System.Console');
      expect(calling(logger, 'WriteLine', '{0} and {1}', 1, 'two')).toPrint('1 and two\n');
    });
  });
});
